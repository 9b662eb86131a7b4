package packet

import (
	"bytes"
	"fmt"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/capture/internal/wrapper"
	"locsniff/internal/anomaly"
)

// Unknown ends at a protocol that has no decoder, after a Guess. It is named only if it shows SIP.
// It is no loss by itself: such packets are often second copies, as on Android's "any".
func (c *Cursor) Unknown(b []byte, field string, value uint16) (layer.ID, []byte) {
	if !c.Guess(b) && bytes.Contains(b, []byte(peek.SIPVersion)) {
		c.Note(anomaly.UnknownProtocol, fmt.Sprintf("%s %d (0x%04x)", field, value, value), "inside "+c.Path.String())
		c.unreadHere(b)
	}
	return layer.End, nil
}

// Unread is the last look at a payload that is dropped. It reports SIP in clear, and says whether there was any.
func (c *Cursor) Unread(p *wire.Payload) bool {
	if !peek.HoldsSIP(p.Data) {
		return false
	}
	c.Keep = true
	note := anomaly.Note{Kind: anomaly.SIPInUnknownWrapper, Subject: p.Path.String()}
	if p.Flow.Src.IsValid() {
		note.Detail = wire.Describe(p.Flow)
	}
	c.Anomalies.Add(anomaly.Place(p.Frame), note)
	return true
}

// unreadHere is Unread for bytes at the present position, or for the whole frame while the link type is in doubt.
func (c *Cursor) unreadHere(b []byte) {
	if c.linkInDoubt() {
		b = c.Record.Data
	}
	if !c.Probing() {
		c.Unread(c.Payload(&c.Stamp, c.Flow(0, 0, wire.UDP), b))
	}
}

// linkInDoubt says that the packet has shown neither an IP header nor a tunnel, which would bear out its link type.
func (c *Cursor) linkInDoubt() bool { return c.Src == nil && c.tunnels == 0 }

// Guess decodes the IP packets that b holds behind a few octets of unknown meaning, and says whether there were any.
// While the link type is in doubt, the whole frame is searched instead.
func (c *Cursor) Guess(b []byte) bool {
	if !c.linkInDoubt() {
		return c.GuessInFlow(b, 0, 0)
	}
	saved := c.Position
	c.Path, c.Cut = layer.Path{}, max(c.Record.Length-len(c.Record.Data), 0)
	found := c.guess(c.Record.Data, c.linkSource(), 0, 0)
	c.Position = saved
	return found
}

// GuessInFlow is Guess for a payload with ports.
func (c *Cursor) GuessInFlow(b []byte, srcPort, dstPort uint16) bool {
	source := c.linkSource()
	if c.Src != nil {
		var key FlowKey
		key.Set(c.Src, c.Dst, srcPort, dstPort)
		source = wrapper.Source(key.Hash())
	}
	return c.guess(b, source, srcPort, dstPort)
}

// LinkIsWrapped says whether a Guess has found IP packets in the frames of this interface.
func (c *Cursor) LinkIsWrapped() bool { return c.wrappers.Knows(c.linkSource()) }

func (c *Cursor) linkSource() wrapper.Source {
	return wrapper.Source(Mix(uint64(c.Tap)<<32 | uint64(c.Record.Link)<<1 | 1))
}

func (c *Cursor) guess(b []byte, source wrapper.Source, srcPort, dstPort uint16) bool {
	offset, found := c.wrappers.Find(source, b, c.Cut)
	if !found {
		return false
	}
	if !c.Probing() && c.wrappers.Remember(source, offset) {
		c.noteGuess(offset, c.Flow(srcPort, dstPort, wire.UDP))
	}
	if c.Src != nil {
		c.tunnelEnds.Add(c.Src, c.Dst)
	}
	c.Push(layer.Wrapper)
	for found { // a modem may put several packets in one frame
		b = b[offset:]
		length := peek.IPLength(b)
		c.DecodeInner(layer.IP, b, length)
		b = b[min(length, len(b)):]
		offset, found = wrapper.Search(b, c.Cut)
	}
	return true
}

func (c *Cursor) noteGuess(offset int, flow wire.Flow) {
	subject, detail := c.Path.String(), fmt.Sprintf("an IP header after %d octets", offset)
	if subject == "" {
		subject = fmt.Sprint("link type ", c.Record.Link)
	}
	if flow.Src.IsValid() {
		detail += ", " + wire.Describe(flow)
	}
	c.Note(anomaly.WrapperGuessed, subject, detail)
}

// Radio refuses a frame of a radio MAC or RLC capture. Those layers cut packets into pieces,
// so a Guess would find only the short ones, and the capture would pass for one with heavy loss.
func (c *Cursor) Radio(carrier string) {
	c.Note(anomaly.UnknownLinkType, carrier, "radio MAC or RLC frames, which hold packets only in pieces")
}
