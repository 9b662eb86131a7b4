// Package udp reads UDP and UDP-Lite. A payload is a tunnel, a datagram that the Handler wants, or nothing of use.
package udp

import (
	"math"

	"locsniff/capture/internal/hep"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/tunnel"
	"locsniff/capture/internal/wire"
	"locsniff/capture/internal/wrapper"
)

const (
	headerLen = 8
	// tooShortForSIP covers the frames of the usual speech codecs. A wrapper is found by its longer packets.
	tooShortForSIP = 128
)

// Layer decodes UDP.
type Layer struct {
	wanted packet.Ports
	// notable has the ports on which even a short packet that starts as RTP does may be something else.
	notable packet.Ports
	voice   voiceStreams
	media   mediaFlows
}

// New returns a Layer that delivers to h.
func New(h wire.Handler) *Layer {
	l := &Layer{notable: tunnel.Ports()}
	if byPort, ok := h.(wire.PortHandler); ok {
		for port := range math.MaxUint16 + 1 {
			if byPort.WantsPort(uint16(port)) {
				l.wanted.Add(uint16(port))
				l.notable.Add(uint16(port))
			}
		}
	}
	return l
}

// Decoders returns those of UDP and UDP-Lite.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.UDP: l.udp, layer.UDPLite: l.udpLite}
}

func (l *Layer) udp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < headerLen {
		return c.Short(layer.UDP)
	}
	c.Push(layer.UDP)
	// Offload leaves the length 0, and some rewriting leaves it too large; IP's own length then stands.
	if length := int(peek.U16(b[4:])); length >= headerLen && length <= len(b)+c.Cut {
		b = c.Trim(b, length)
	}
	srcPort, dstPort, data := peek.U16(b), peek.U16(b[2:]), b[headerLen:]
	if isRTP(data) && !c.Probing() {
		if c.Src != nil && l.media.isFirst(c, peek.U32(b)) {
			c.Sign(wire.Media, c.Flow(srcPort, dstPort, wire.UDP))
		}
		isSpeech := len(data) < tooShortForSIP && !l.notable.Has(srcPort) && !l.notable.Has(dstPort)
		if (isSpeech || l.voice.has(data)) && !c.Handler.Wants(data) {
			return layer.End, nil
		}
	}
	return l.payload(c, srcPort, dstPort, data)
}

// udpLite reads RFC 3828, whose length field means something else.
func (l *Layer) udpLite(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if !c.Header(layer.UDPLite, b, headerLen) {
		return layer.End, nil
	}
	return l.payload(c, peek.U16(b), peek.U16(b[2:]), b[headerLen:])
}

func (l *Layer) payload(c *packet.Cursor, srcPort, dstPort uint16, b []byte) (layer.ID, []byte) {
	if next := tunnel.OverUDP(c, srcPort, dstPort, b); next != layer.Unknown {
		return next, b
	}
	b = skipProxyHeader(c, b)
	if hep.IsDatagram(c, dstPort, b) {
		return layer.HEP, b
	}
	b = skipChannelHeader(c, b)
	if c.Probing() {
		c.Reach(c.Flow(srcPort, dstPort, wire.UDP))
	}
	if peek.IsRadio(b) {
		c.Radio(c.Path.String())
		return layer.End, nil
	}
	// The guess comes first, because a Handler goes by the first few bytes, which a wrapper may have by chance.
	if !peek.StartsSIP(b) && c.GuessInFlow(b, srcPort, dstPort) {
		l.notable.Add(srcPort)
		l.notable.Add(dstPort)
		return layer.End, nil
	}
	if c.Probing() {
		c.Voice = isRTP(b) && !c.Handler.Wants(b)
		return layer.End, nil
	}
	p := c.Payload(&c.Stamp, c.Flow(srcPort, dstPort, wire.UDP), b)
	p.Snapped = c.Cut > 0
	switch {
	case len(b) > 0 && (c.Handler.Wants(b) || l.wanted.Has(srcPort) || l.wanted.Has(dstPort)):
		c.Deliver(p)
	case c.Cut > 0 && len(b) < 8:
		c.Short(layer.UDP)
	case c.Cut > 0 && len(b) < packet.TooShortToTell && peek.IsText(b):
		c.Snapped(p.Flow, "too little of a UDP payload is left to tell what it was")
	case c.Cut == 0 && packet.IsKeepAlive(b):
		c.Keep = !isRTP(b)
		c.KeptAlive(p)
	case !c.Unread(p):
		l.voice.add(b)
	}
	return layer.End, nil
}

// skipChannelHeader returns what a TURN ChannelData message carries (RFC 8656 12.4), and anything else as it is.
func skipChannelHeader(c *packet.Cursor, b []byte) []byte {
	if len(b) <= 4 || b[0]&0xc0 != 0x40 {
		return b
	}
	length, size := 4+int(peek.U16(b[2:])), len(b)+c.Cut
	if size != length && size != peek.Pad4(length) || peek.IsText(b) && c.Handler.Wants(b) || wrapper.IsSound(b, c.Cut) {
		return b
	}
	c.Push(layer.TURN)
	return c.Trim(b, length)[4:]
}

// skipProxyHeader returns what follows a load balancer's PROXY header. The flow stays that on the wire, as the answers' is.
func skipProxyHeader(c *packet.Cursor, b []byte) []byte {
	length, whole := peek.ProxyHeaderLen(b)
	if !whole {
		return b
	}
	c.Push(layer.Proxy)
	return b[length:]
}
