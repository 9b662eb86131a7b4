// Package esp opens IPsec ESP packets (RFC 4303), with keys or, for null encryption, without.
//
// Integrity is not verified: that would need the second key and the upper half of extended
// sequence numbers. A result is accepted when its padding and its inner header are right (RFC 5879).
// With a key, any padding will do if the inner packet is exactly right.
package esp

import (
	"fmt"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

const headerLen = 8

// Layer decodes ESP.
type Layer struct{ opener *opener }

// New returns a Layer that takes its keys from c.
func New(c *packet.Cursor) *Layer { return &Layer{newOpener(c.Secrets, c.Memory)} }

// Decoders returns those of ESP, over IP and over UDP (RFC 3948).
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.ESP: l.overIP, layer.ESPInUDP: l.overUDP}
}

func (l *Layer) overIP(c *packet.Cursor, b []byte) (layer.ID, []byte) { return l.decode(c, b, false) }

func (l *Layer) overUDP(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	c.Push(layer.ESPInUDP)
	return l.decode(c, b, b[0]&0xfe == 0x80)
}

// decode takes what may be RTP for ESP only once its SPI comes again, since RTP has a counter there.
func (l *Layer) decode(c *packet.Cursor, b []byte, mayBeRTP bool) (layer.ID, []byte) {
	if !c.Header(layer.ESP, b, headerLen) || c.Probing() {
		return layer.End, nil
	}
	if c.Cut > 0 {
		c.Snapped(c.Suspects(), "an ESP packet can't be read without its trailer")
		return layer.End, nil
	}
	a := l.opener.association(associationKey{packet.HostOf(c.Src), packet.HostOf(c.Dst), peek.U32(b)})
	in, opened := l.opener.open(a, b)
	protocol := layer.Protocol(in.Protocol)
	switch {
	case !opened && (!mayBeRTP || a.recurs):
		a.report(c, b)
	case opened && (protocol.Layer() == layer.IPInIP || c.Deeper()): // IP in IP counts its own depth
		return c.FollowProtocol(protocol, in.Data)
	}
	return layer.End, nil
}

// report names a packet that stayed closed.
func (a *association) report(c *packet.Cursor, b []byte) {
	if a.failure == nil {
		spi := fmt.Sprintf("SPI 0x%08x", a.key.spi)
		a.failure = &anomaly.Note{Kind: anomaly.ESPNoKey, Detail: fmt.Sprintf("%s, %v to %v", spi, a.key.src.Addr(), a.key.dst.Addr())}
		if len(a.sas) > 0 {
			a.failure.Kind, a.failure.Subject = anomaly.ESPWrongKey, spi
		}
	}
	c.Anomalies.Add(anomaly.Place(c.Frame), *a.failure)
	c.Unread(c.Payload(&c.Stamp, c.Flow(0, 0, wire.UDP), b)) // null encryption with padding of its own kind
	c.Lost(c.Suspects(), wire.Undecryptable)
}
