// Package tcp puts the segments of each connection in order, and says where bytes are missing.
//
// gopacket's reassembly is not used: it reads no acknowledgements, so it can't tell loss by
// the capture from loss on the wire, and it has no limit in bytes.
//
// Start at connection.segment. A half is one direction; its backlog has the segments behind a gap, and its holes the gaps given up.
package tcp

import (
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/stream"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/lookup"
)

type flags uint8

const (
	flagFIN flags = 0x01
	flagSYN flags = 0x02
	flagRST flags = 0x04
	flagACK flags = 0x10
)

// Layer follows all TCP connections.
type Layer struct {
	*packet.Cursor
	streams     *stream.Layers
	connections lookup.Table[packet.FlowKey, *connection]
	// latest is the connection of the last packet, which is often that of the next.
	latest  *connection
	evicted evictions
	// restored has the saved TLS connections that have had no packet yet.
	restored map[packet.FlowKey]savedConnection

	// A backlog waits in joining for an earlier first segment, and in newGaps before its gap is reported.
	joining, newGaps, oneWayGaps, twoWayGaps *memory.Queue
	holes                                    *memory.Queue
	opening, established, closed             *memory.Queue
}

// New returns a Layer that reports through c, and passes ordered bytes to streams.
func New(c *packet.Cursor, streams *stream.Layers) *Layer {
	m := c.Memory
	l := &Layer{Cursor: c, streams: streams, restored: map[packet.FlowKey]savedConnection{}}
	l.joining = m.NewQueue(200 * time.Millisecond)
	l.newGaps = m.NewQueue(time.Second).WhenLive(600 * time.Millisecond)
	l.oneWayGaps = m.NewQueue(3 * time.Second).WhenLive(0)
	l.twoWayGaps = m.NewQueue(time.Minute) // a resend or an acknowledgement will settle these, after several back-offs
	l.holes = m.NewQueue(2 * time.Minute)
	l.opening, l.established, l.closed = m.NewQueue(5*time.Minute), m.NewQueue(memory.Idle), m.NewQueue(time.Minute)
	m.AddPool("closed connections", memory.Spare, l.closed)
	m.AddPool("half-open connections", 1.0/8, l.opening)
	m.AddPool("connections", memory.Whole, l.established)
	return l
}

// Decoders returns that of TCP.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.TCP: l.decode}
}

func (l *Layer) decode(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const minHeaderLen = 20
	if len(b) < minHeaderLen {
		return c.Short(layer.TCP)
	}
	c.Push(layer.TCP)
	srcPort, dstPort, headerLen, flags := peek.U16(b), peek.U16(b[2:]), int(b[12]>>4)*4, flags(b[13])
	if c.Probing() {
		c.Reach(c.Flow(srcPort, dstPort, wire.TCP))
		return layer.End, nil
	}
	if headerLen < minHeaderLen || headerLen > len(b)+c.Cut {
		return c.Malformed(layer.TCP)
	}
	data := b[min(headerLen, len(b)):]
	cut := len(b) + c.Cut - headerLen - len(data)
	if cut > 0 && len(data) < packet.TooShortToTell {
		c.Note(anomaly.PacketSnapped, "", "too little of a TCP payload is left to tell what it was")
	}
	if t := c.Trace; t != nil {
		t.Flow, t.Carried, t.Opens = c.Flow(srcPort, dstPort, wire.TCP), len(data)+cut, flags&flagSYN != 0
	}
	var key packet.FlowKey
	from := key.Set(c.Src, c.Dst, srcPort, dstPort)
	conn := l.find(&key)
	if conn == nil && flags&flagRST != 0 {
		return layer.End, nil
	}
	if conn == nil {
		conn = l.open(key)
		if flags&flagSYN == 0 && l.evicted.has(&key) {
			conn.resume()
		}
		conn.restoreTLS(flags)
	}
	conn.segment(from, flags, peek.U32(b[4:]), peek.U32(b[8:]), data, cut)
	if c.Keeping {
		c.Keep = conn.IsKept(data) || flags&flagSYN != 0
	}
	return layer.End, nil
}

// find returns nil for a connection that is not known.
func (l *Layer) find(key *packet.FlowKey) *connection {
	if l.latest == nil || !l.latest.Key.Equal(key) {
		l.latest = l.connections.Get(*key)
	}
	return l.latest
}

// evictions remembers which connections were dropped at the memory limit, so that what can't be read
// when they go on is not blamed on the capture. It has a part of each one's hash, and is made at first need.
type evictions []uint32

func (e *evictions) add(key *packet.FlowKey, limit int64) {
	if *e == nil {
		*e = make(evictions, min(max(limit>>7, 1<<10), 1<<24))
	}
	slot, mark := e.locate(key)
	*slot = mark
}

func (e evictions) has(key *packet.FlowKey) bool {
	if e == nil {
		return false
	}
	slot, mark := e.locate(key)
	return *slot == mark
}

// locate returns the key's own slot, or else a free one nearby, or else one to overwrite.
func (e evictions) locate(key *packet.FlowKey) (slot *uint32, mark uint32) {
	const nearby = 8
	hash := key.Hash()
	start, mark := int(hash>>36)%(len(e)-nearby), uint32(hash>>4)|1
	for i := start; i < start+nearby; i++ {
		if e[i] == mark || e[i] == 0 {
			return &e[i], mark
		}
	}
	return &e[start+int(mark>>1)%nearby], mark
}
