package tcp

import (
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/internal/prefetch"
)

// crowded is the number of connections from which looking ahead saves more than it costs.
const crowded = 4000

// expected is the connections of the coming packets. Finding one takes three reads from memory, each of which
// needs the one before, so each is a step further than the next. Nothing but speed depends on them.
type expected struct {
	key  packet.FlowKey
	conn *connection
}

// expect takes the TCP header of the packet in hand. It guesses that a later packet has its addresses and ports
// in the same places, which holds under any link and tunnel, and costs only a useless fetch where it is wrong.
func (l *Layer) expect(header []byte) {
	frame := l.Record.Soon()
	same := func(part []byte, size int) []byte {
		if at := cap(l.Record.Data) - cap(part); 0 <= at && at+size <= len(frame) {
			return frame[at : at+size]
		}
		return nil
	}
	src, dst, ports := same(l.Src, len(l.Src)), same(l.Dst, len(l.Dst)), same(header, 4)
	if src == nil || dst == nil || ports == nil {
		return
	}
	var key packet.FlowKey
	key.Set(src, dst, peek.U16(ports), peek.U16(ports[2:]))
	e := &l.expected
	if key == e.key {
		return
	}
	if e.conn != nil {
		e.conn.prefetchStreams()
	}
	e.conn = l.connections.Get(e.key)
	prefetch.Value(e.conn)
	e.key = key
	l.connections.Prefetch(key)
}

func (c *connection) prefetchStreams() {
	c.halves[0].stream.Prefetch()
	c.halves[1].stream.Prefetch()
}
