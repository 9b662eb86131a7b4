package tcp

import (
	"time"

	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/stream"
	"locsniff/capture/internal/wire"
)

// connectionCost is what a connection takes before it carries any bytes, with the table's slot.
const connectionCost = 528

// connection is both directions of a TCP connection. It outlives its close by a minute,
// so that copies from a second tap are still known as copies.
type connection struct {
	stream.Connection
	layer  *Layer
	halves [2]half
	opened time.Duration
	// former is what the last connection with this key had carried in each direction.
	former *[2]span
}

// span is a range of sequence numbers.
type span struct{ first, length uint32 }

func (l *Layer) open(key packet.FlowKey) *connection {
	c := &connection{Connection: l.streams.NewConnection(key), layer: l, opened: l.Memory.Clock()}
	c.Owner = c
	l.connections.Put(key, c)
	c.halves = [2]half{c.newHalf(0), c.newHalf(1)}
	l.opening.Start(&c.Timer)
	c.Charge(connectionCost)
	return c
}

// resume marks a connection that was evicted earlier.
func (c *connection) resume() {
	c.Resumed = true
	for i := range c.halves {
		c.halves[i].tap = c.layer.Tap
		c.halves[i].gap(wire.MemoryLimit, false)
	}
}

func (c *connection) age() time.Duration { return c.layer.Memory.Clock() - c.opened }

func (c *connection) isClosed() bool { return c.Queue() == c.layer.closed }

func (c *connection) segment(from packet.Side, flags flags, seq, ack uint32, data []byte, cut int) {
	if flags&flagSYN != 0 {
		seq++
	}
	if c.former != nil && c.isFormer(from, flags, seq, ack) {
		return
	}
	if flags&flagSYN != 0 {
		if c.isReused(&c.halves[from], seq) {
			c = c.replace()
		}
		c.halves[from].synchronise(seq)
	}
	sender, receiver := &c.halves[from], &c.halves[1-from]
	sender.seen = true
	if c.Waited() > time.Second && !c.isClosed() {
		c.Queue().Start(&c.Timer)
	}
	ackedBefore := receiver.acked
	// The acknowledgement goes first: what it releases was sent before this segment.
	if flags&flagACK != 0 && (flags&flagRST == 0 || receiver.placed) {
		receiver.acknowledge(ack)
	}
	if c.Queue() == c.layer.opening && sender.hasAck && receiver.hasAck {
		c.establish()
	}
	sender.noteSigns(flags, seq, len(data)+cut, receiver.acked != ackedBefore)
	switch fin := flags&flagFIN != 0; {
	case flags&flagRST != 0:
		c.close()
	case len(data) > 0 || cut > 0 || fin:
		sender.receive(seq, data, cut, fin)
	default:
		sender.announce(seq)
	}
	if sender.finished && receiver.finished && !c.isClosed() {
		c.close()
	}
}

// isReused says whether a SYN opens a new connection, and is not a late copy of the one that opened this.
func (c *connection) isReused(h *half, seq uint32) bool {
	const lateCopy = 2 * time.Minute
	if !h.placed {
		return false
	}
	if c.isClosed() && c.age() > time.Second || c.Queue() == c.layer.established && c.age() > lateCopy {
		return true
	}
	before := h.first - h.position(seq)
	return before < 0 || before > 0 && (h.synchronised || before > joinWindow)
}

func (c *connection) replace() *connection {
	var former [2]span
	for i := range c.halves {
		h := &c.halves[i]
		former[i] = span{uint32(h.first), uint32(h.next - h.first)}
	}
	c.Expire()
	c = c.layer.open(c.Key)
	c.former = &former
	return c
}

// isFormer says whether a segment is a late copy from the connection that this one replaced.
func (c *connection) isFormer(from packet.Side, flags flags, seq, ack uint32) bool {
	if c.age() > 10*time.Second {
		c.former = nil
		return false
	}
	old := c.former[from]
	return seq-old.first <= old.length && !c.halves[from].isNear(seq) && (flags&flagACK == 0 || !c.halves[1-from].isNear(ack))
}

// establish notes that the connection is in use. It then lives long, and is safe from a flood of SYNs.
func (c *connection) establish() {
	// Data just after a reset was already in flight. Data long after it shows that the reset was not obeyed.
	if c.Queue() == c.layer.opening || c.isClosed() && c.Waited() > time.Second {
		c.layer.established.Start(&c.Timer)
	}
}

func (c *connection) close() {
	for i := range c.halves {
		c.halves[i].flush(wire.SequenceGap)
		c.halves[i].closeStream()
	}
	c.layer.closed.Start(&c.Timer)
}

func (c *connection) Expire() {
	c.close()
	for i := range c.halves {
		c.halves[i].forgetHoles()
	}
	c.Stop()
	c.layer.connections.Delete(c.Key)
	c.layer.latest = nil
}

func (c *connection) Evict() bool {
	lossy := !c.isClosed()
	if c.Queue() == c.layer.established {
		c.layer.evicted.add(&c.Key, c.layer.Memory.Limit())
		for i := range c.halves {
			c.halves[i].flush(wire.MemoryLimit)
			c.halves[i].gap(wire.MemoryLimit, true)
		}
	}
	c.Expire()
	return lossy
}
