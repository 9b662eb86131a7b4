// Package fragment puts IP datagrams together (RFC 791 3.2, RFC 8200 4.5).
//
// gopacket's defragmenters have no memory limit, and that for IPv6 ages by the wall clock.
package fragment

import (
	"bytes"
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

const maxDatagram = 1 << 16

type key struct {
	src, dst packet.Host
	id       uint32
	protocol layer.Protocol // IPv4 only
}

// Layer holds the datagrams that are incomplete, or were completed a moment ago.
type Layer struct {
	cursor *packet.Cursor
	sets   map[key]*set
	// A set is fresh for a second, then reported as lost and stale; or it is done.
	fresh, stale, done *memory.Queue
	// sentLater has the hosts between which any fragment but a first was seen.
	sentLater packet.HostPairs
}

// New returns a Layer that reports through c.
func New(c *packet.Cursor) *Layer {
	m := c.Memory
	l := &Layer{cursor: c, sets: map[key]*set{}}
	l.fresh, l.stale, l.done = m.NewQueue(time.Second), m.NewQueue(29*time.Second), m.NewQueue(2*time.Second) // 30 s in all, as in Linux
	m.AddPool("IP fragments", 1.0/4, l.stale, l.fresh, l.done)
	return l
}

// Decoders returns those of a fragment of either version.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.IPv4Fragment: l.ipv4, layer.IPv6Fragment: l.ipv6}
}

// ipv4 takes a packet whose header has been checked.
func (l *Layer) ipv4(_ *packet.Cursor, b []byte) (layer.ID, []byte) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	field, headerLen := peek.U16(b[6:]), int(b[0]&0x0f)*4
	f := fragment{offset: int(field&offsetMask) * 8, last: field&moreFragments == 0, data: b[headerLen:]}
	return l.add(uint32(peek.U16(b[4:])), layer.Protocol(b[9]), f)
}

// ipv6 takes the fragment header.
func (l *Layer) ipv6(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const headerLen, moreFragments, offsetMask = 8, 0x0001, 0xfff8
	if len(b) < headerLen {
		return c.Short(layer.IPv6)
	}
	protocol, field := layer.Protocol(b[0]), peek.U16(b[2:])
	if field&(moreFragments|offsetMask) == 0 {
		return c.FollowProtocol(protocol, b[headerLen:])
	}
	f := fragment{offset: int(field & offsetMask), last: field&moreFragments == 0, data: b[headerLen:]}
	return l.add(peek.U32(b[4:]), protocol, f)
}

// add takes a fragment between the cursor's hosts. If that completes a datagram, it returns its layer and payload.
func (l *Layer) add(id uint32, protocol layer.Protocol, f fragment) (layer.ID, []byte) {
	c := l.cursor
	switch {
	case protocol.Layer() == layer.End:
		return layer.End, nil
	case c.Probing():
		c.Reach(c.Suspects())
		if f.offset > 0 {
			return layer.End, nil
		}
		return c.FollowProtocol(protocol, f.data)
	case c.Cut > 0:
		c.Snapped(l.flowOf(protocol, f), "a cut IP fragment can't be reassembled")
		return layer.End, nil
	case f.end() > maxDatagram:
		return c.Malformed(layer.IPv4)
	}
	k := key{src: packet.HostOf(c.Src), dst: packet.HostOf(c.Dst), id: id}
	if len(c.Src) == 4 {
		k.protocol = protocol
	}
	s := l.set(k)
	if c.Keeping {
		s.keep(protocol, f)
	}
	whole := s.add(protocol, f)
	if whole == nil || s.protocol == layer.ProtocolFragment && !c.Deeper() {
		return layer.End, nil
	}
	// The addresses may lie in ESP's buffer, which an ESP packet inside this datagram would reuse.
	c.Src, c.Dst = bytes.Clone(c.Src), bytes.Clone(c.Dst)
	return c.FollowProtocol(s.protocol, whole)
}

// flowOf returns the innermost flow of the datagram that a fragment belongs to, as far as it shows.
func (l *Layer) flowOf(protocol layer.Protocol, f fragment) wire.Flow {
	if f.offset > 0 {
		return l.cursor.Suspects()
	}
	return l.cursor.Probe(protocol, f.data)
}

func (l *Layer) set(k key) *set {
	s := l.sets[k]
	if s == nil {
		s = &set{layer: l, key: k}
		s.Owner, l.sets[k] = s, s
		l.fresh.Start(&s.Timer)
		s.Charge(setCost)
	}
	return s
}
