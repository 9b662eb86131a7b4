// Package sctp reads SCTP (RFC 9260). Messages are delivered as they become whole, in any order.
package sctp

import (
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// Chunks of RFC 9260 3.2, and the flags of DATA.
const (
	chunkData, chunkInit, chunkInitAck, chunkSACK     = 0, 1, 2, 3
	chunkCookieEcho, chunkCookieAck, chunkInterleaved = 10, 11, 64
	chunkEnds, chunkBegins                            = 0x01, 0x02
)

const associationCost = 928

// Layer follows all SCTP associations.
type Layer struct {
	*packet.Cursor
	associations map[packet.FlowKey]*association
	paths        map[direction][]*sender
	// A sender waits in newGaps before its gap is reported, and then in oldGaps.
	newGaps, oldGaps, established *memory.Queue
}

// New returns a Layer that reports through c.
func New(c *packet.Cursor) *Layer {
	m := c.Memory
	l := &Layer{Cursor: c, associations: map[packet.FlowKey]*association{}, paths: map[direction][]*sender{}}
	l.newGaps = m.NewQueue(time.Second).WhenLive(600 * time.Millisecond)
	l.oldGaps, l.established = m.NewQueue(time.Minute), m.NewQueue(memory.Idle)
	m.AddPool("SCTP associations", memory.Whole, l.established)
	return l
}

// Decoders returns that of SCTP.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.SCTP: l.decode}
}

func (l *Layer) decode(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const headerLen = 12
	if !c.Header(layer.SCTP, b, headerLen) {
		return layer.End, nil
	}
	srcPort, dstPort, tag := peek.U16(b), peek.U16(b[2:]), peek.U32(b[4:])
	flow := c.Flow(srcPort, dstPort, wire.SCTP)
	if c.Probing() {
		c.Reach(flow)
		return layer.End, nil
	}
	var key packet.FlowKey
	from := key.Set(c.Src, c.Dst, srcPort, dstPort)
	for b = b[headerLen:]; len(b) >= 4; {
		length := int(peek.U16(b[2:]))
		if length < 4 || length > len(b)+c.Cut {
			return c.Malformed(layer.SCTP)
		}
		if length > len(b) {
			break
		}
		if c.Trace != nil {
			trace(c.Trace, flow, b[:length])
		}
		l.chunk(key, from, tag, b[:length])
		c.Keep = c.Keep || c.Keeping && l.isKept(key, b)
		b = b[min(peek.Pad4(length), len(b)):]
	}
	if c.Cut > 0 {
		c.Snapped(flow, "an SCTP chunk is cut")
	}
	return layer.End, nil
}

const dataHeaderLen = 16

func trace(t *wire.Packet, flow wire.Flow, chunk []byte) {
	t.Flow = flow
	switch chunk[0] {
	case chunkData:
		t.Carried += max(len(chunk)-dataHeaderLen, 0)
	case chunkInit, chunkInitAck, chunkCookieEcho, chunkCookieAck:
		t.Opens = true
	}
}

// isKept says whether a chunk belongs with the signalling. A handshake and a piece of a message can't yet be told from it.
func (l *Layer) isKept(key packet.FlowKey, chunk []byte) bool {
	const whole = chunkBegins | chunkEnds
	a := l.associations[key]
	return a == nil && chunk[0] != chunkData || a != nil && a.wanted || chunk[0] == chunkData && chunk[1]&whole != whole
}

func (l *Layer) chunk(key packet.FlowKey, from packet.Side, tag uint32, b []byte) {
	switch a := l.associations[key]; {
	case b[0] == chunkData && len(b) > dataHeaderLen:
		l.association(key).senders[from].receive(tag, tsn(peek.U32(b[4:])), part{flags: b[1], data: b[dataHeaderLen:]})
	case b[0] == chunkSACK && len(b) >= 8 && a != nil:
		a.senders[1-from].acknowledge(tsn(peek.U32(b[4:])))
	case b[0] == chunkInterleaved:
		l.Note(anomaly.SCTPInterleaved, "", "")
		l.Lost(key.Flow(from, wire.SCTP), wire.MissingFragment)
	}
}

// association is one path of an SCTP association.
type association struct {
	memory.Timer
	layer   *Layer
	key     packet.FlowKey
	senders [2]sender
	// wanted says that it has carried signalling, so that its losses are worth a line.
	wanted bool
}

func (l *Layer) association(key packet.FlowKey) *association {
	if a := l.associations[key]; a != nil {
		l.established.Start(&a.Timer)
		return a
	}
	a := &association{layer: l, key: key}
	a.Owner, l.associations[key] = a, a
	for i := range a.senders {
		s := &a.senders[i]
		s.Owner, s.of, s.side = s, a, packet.Side(i)
	}
	l.established.Start(&a.Timer)
	a.Charge(associationCost)
	return a
}

func (a *association) Expire() { a.remove(wire.MissingFragment) }

func (a *association) Evict() bool {
	a.remove(wire.MemoryLimit)
	return true
}

func (a *association) remove(cause wire.Cause) {
	for i := range a.senders {
		a.senders[i].giveUp(cause)
		a.senders[i].leavePaths()
	}
	a.Stop()
	delete(a.layer.associations, a.key)
}
