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
	"locsniff/capture/internal/wire"
)

const maxDatagram = 1 << 16

type key struct {
	src, dst packet.Host
	id       uint32
	protocol layer.Protocol // IPv4 only
}

// Table holds the datagrams that are incomplete, or were completed a moment ago.
type Table struct {
	cursor *packet.Cursor
	sets   map[key]*set
	// A set is fresh for a second, then reported as lost and stale; or it is done.
	fresh, stale, done *memory.Queue
	// sentLater has the hosts between which any fragment but a first was seen.
	sentLater packet.HostPairs
}

// NewTable returns a Table that reports through c.
func NewTable(c *packet.Cursor) *Table {
	m := c.Memory
	t := &Table{cursor: c, sets: map[key]*set{}}
	t.fresh, t.stale, t.done = m.NewQueue(time.Second), m.NewQueue(29*time.Second), m.NewQueue(2*time.Second) // 30 s in all, as in Linux
	m.AddPool("IP fragments", 1.0/4, t.stale, t.fresh, t.done)
	return t
}

// Add takes a fragment between the cursor's hosts. If that completes a datagram, it returns its layer and payload.
func (t *Table) Add(id uint32, protocol layer.Protocol, f Fragment) (layer.ID, []byte) {
	c := t.cursor
	switch {
	case protocol.Layer() == layer.End:
		return layer.End, nil
	case c.Probing():
		c.Reach(c.Suspects())
		if f.Offset > 0 {
			return layer.End, nil
		}
		return c.FollowProtocol(protocol, f.Data)
	case c.Cut > 0:
		c.Snapped(t.flowOf(protocol, f), "a cut IP fragment can't be reassembled")
		return layer.End, nil
	case f.end() > maxDatagram:
		return c.Malformed(layer.IPv4)
	}
	k := key{src: packet.HostOf(c.Src), dst: packet.HostOf(c.Dst), id: id}
	if len(c.Src) == 4 {
		k.protocol = protocol
	}
	s := t.set(k)
	whole := s.add(protocol, f)
	if whole == nil || s.protocol == layer.ProtocolFragment && !c.Deeper() {
		return layer.End, nil
	}
	// The addresses may lie in ESP's buffer, which an ESP packet inside this datagram would reuse.
	c.Src, c.Dst = bytes.Clone(c.Src), bytes.Clone(c.Dst)
	return c.FollowProtocol(s.protocol, whole)
}

// flowOf returns the innermost flow of the datagram that a fragment belongs to, as far as it shows.
func (t *Table) flowOf(protocol layer.Protocol, f Fragment) wire.Flow {
	if f.Offset > 0 {
		return t.cursor.Suspects()
	}
	return t.cursor.Probe(protocol, f.Data)
}

func (t *Table) set(k key) *set {
	s := t.sets[k]
	if s == nil {
		s = &set{table: t, key: k}
		s.Owner, t.sets[k] = s, s
		t.fresh.Start(&s.Timer)
		s.Charge(setCost)
	}
	return s
}
