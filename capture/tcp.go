package capture

import (
	"time"

	"locsniff/capture/internal/tlsrec"
	"locsniff/internal/anomaly"
)

type tcpFlags uint8

const (
	flagFIN tcpFlags = 0x01
	flagSYN tcpFlags = 0x02
	flagRST tcpFlags = 0x04
	flagACK tcpFlags = 0x10
)

// What a connection costs before it holds any bytes, with the map's slot; and what a direction that has carried data adds.
const connectionCost, streamCost = 656, 128

// connection is both directions of a TCP connection. It outlives its close by a minute,
// so that copies from a second tap are still known as copies.
//
// gopacket's reassembly is not used: it reads no acknowledgements, so it can't tell loss by
// the capture from loss on the wire, and it has no limit in bytes.
type connection struct {
	timer
	account
	d      *decoder
	key    flowKey
	halves [2]half
	opened time.Duration

	// transport is the innermost that has been recognised.
	transport Transport
	tls       *tlsrec.Session
	// former is what the last connection with this key had carried in each direction.
	former *[2]span
}

// span is a range of sequence numbers.
type span struct{ first, length uint32 }

func (d *decoder) tcp(b []byte) {
	const minHeaderLen = 20
	if !d.header(layerTCP, b, minHeaderLen) {
		return
	}
	srcPort, dstPort, headerLen, flags := be16(b), be16(b[2:]), int(b[12]>>4)*4, tcpFlags(b[13])
	if d.probed != nil {
		*d.probed = d.flow(srcPort, dstPort, TCP)
		return
	}
	if headerLen < minHeaderLen || headerLen > len(b)+d.cut {
		d.malformed(layerTCP)
		return
	}
	data := b[min(headerLen, len(b)):]
	cut := len(b) + d.cut - headerLen - len(data)
	if cut > 0 && len(data) < tooShortToTell {
		d.note(anomaly.PacketSnapped, "", "too little of a TCP payload is left to tell what it was")
	}
	key, from := newFlowKey(d.src, d.dst, srcPort, dstPort)
	c := d.connections[key]
	if c == nil {
		if flags&flagRST != 0 {
			return
		}
		c = d.newConnection(key)
	}
	c.segment(from, flags, be32(b[4:]), be32(b[8:]), data, cut)
}

func (d *decoder) newConnection(key flowKey) *connection {
	c := &connection{d: d, key: key, transport: TCP, opened: d.clock, account: account{pool: &d.openingPool}}
	c.owner, d.connections[key] = c, c
	c.halves = [2]half{{conn: c, side: 0}, {conn: c, side: 1}}
	d.charge(&c.account, connectionCost)
	d.start(&c.timer, &d.opening)
	return c
}

func (c *connection) segment(from side, flags tcpFlags, seq, ack uint32, data []byte, cut int) {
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
	d, sender, receiver := c.d, &c.halves[from], &c.halves[1-from]
	sender.seen = true
	if d.clock-c.since > time.Second && c.queue != &d.closed {
		d.start(&c.timer, c.queue)
	}
	// The acknowledgement goes first: what it releases was sent before this segment.
	if flags&flagACK != 0 && (flags&flagRST == 0 || receiver.placed) {
		receiver.acknowledge(ack)
	}
	switch fin := flags&flagFIN != 0; {
	case flags&flagRST != 0:
		c.close()
	case len(data) > 0 || cut > 0 || fin:
		sender.receive(seq, data, cut, fin)
	default:
		sender.announce(seq)
	}
	if sender.finished && receiver.finished && c.queue != &d.closed {
		c.close()
	}
}

// isReused says whether a SYN opens a new connection, and is not a late copy of the one that opened this.
func (c *connection) isReused(h *half, seq uint32) bool {
	const lateCopy = 2 * time.Minute
	if !h.placed {
		return false
	}
	age, before := c.d.clock-c.opened, h.first-h.position(seq)
	if c.queue == &c.d.closed && age > time.Second || c.queue == &c.d.established && age > lateCopy {
		return true
	}
	return before < 0 || before > 0 && (h.synchronised || before > joinWindow)
}

func (c *connection) replace() *connection {
	var former [2]span
	for i := range c.halves {
		h := &c.halves[i]
		former[i] = span{uint32(h.first), uint32(h.next - h.first)}
	}
	c.expire()
	c = c.d.newConnection(c.key)
	c.former = &former
	return c
}

// isFormer says whether a segment is a late copy from the connection that this one replaced.
func (c *connection) isFormer(from side, flags tcpFlags, seq, ack uint32) bool {
	if c.d.clock-c.opened > 10*time.Second {
		c.former = nil
		return false
	}
	old := c.former[from]
	return seq-old.first <= old.length && !c.halves[from].isNear(seq) && (flags&flagACK == 0 || !c.halves[1-from].isNear(ack))
}

// carried notes that the connection carries data. It then lives long, and is safe from a flood of SYNs.
func (c *connection) carried() {
	d := c.d
	// Data just after a reset was already in flight. Data long after it shows that the reset was not obeyed.
	if c.queue == &d.opening || c.queue == &d.closed && d.clock-c.since > time.Second {
		d.start(&c.timer, &d.established)
		d.move(&c.account, &d.establishedPool)
	}
}

func (c *connection) close() {
	for i := range c.halves {
		c.halves[i].flush(SequenceGap)
		c.halves[i].closeStream()
	}
	c.d.start(&c.timer, &c.d.closed)
	c.d.move(&c.account, &c.d.closedPool)
}

func (c *connection) expire() {
	c.close()
	for i := range c.halves {
		c.halves[i].forgetHoles()
	}
	c.stop()
	c.d.charge(&c.account, -c.size)
	delete(c.d.connections, c.key)
}

func (c *connection) evict() bool {
	lossy := c.queue != &c.d.closed
	for i := range c.halves {
		if h := &c.halves[i]; c.queue == &c.d.established {
			h.flush(MemoryLimit)
			h.gap(MemoryLimit, true)
		}
	}
	c.expire()
	return lossy
}
