package tcp

import (
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/stream"
	"locsniff/capture/internal/wire"
)

const (
	// A sequence number further than maxWindow from the expected one has nothing to do with it.
	maxWindow = 16 << 20
	// joinWindow is how far a joined stream may turn out to start before the first segment seen.
	joinWindow = 1 << 20
	// maxWaiting bounds the segments behind the gaps of one direction, so that inserting stays cheap.
	maxWaiting  = 8192
	segmentCost = 256
)

// position is a sequence number that doesn't wrap.
type position int64

// half puts one direction of a connection in order.
type half struct {
	conn   *connection
	stream stream.Direction

	first, next position
	acked       position // by the peer, if hasAck
	announced   position // the furthest that an empty segment has shown the sender to be
	waiting     *backlog // segments after next
	skipped     *[]*hole // see holes; nil until there is one, so that an idle connection is small
	fills       *hole    // set if this half reads the late bytes of another

	// lastByte is when the bytes before next were on the wire, so a gap at next lies after it. Tap is where they were seen.
	lastByte input.Time
	tap      wire.Tap

	seen         bool // a packet of this direction was captured
	placed       bool // first and next have a value
	sure         bool // that value is no longer a guess from the first segment seen
	synchronised bool // it came from a SYN
	hasAck       bool
	warned       bool // the gap at next has been reported
	resent       bool // data has been sent again since the last acknowledgement
	finished     bool
}

func (c *connection) newHalf(side packet.Side) half {
	return half{conn: c, stream: c.NewDirection(side)}
}

type segment struct {
	packet.Stamp
	pos  position
	data []byte
	cut  int // bytes after data that the snap length took
	fin  bool
}

func (s *segment) end() position { return s.pos + position(len(s.data)+s.cut) }

func (h *half) position(seq uint32) position { return h.next + position(int32(seq-uint32(h.next))) }

func (h *half) isNear(seq uint32) bool {
	distance := h.position(seq) - h.next
	return h.placed && max(distance, -distance) < joinWindow
}

// untouched says that nothing has been delivered or skipped, so the stream may yet start earlier.
func (h *half) untouched() bool { return h.next == h.first && !h.synchronised }

func (h *half) place(seq uint32) {
	if !h.placed {
		h.placed, h.first, h.next, h.announced = true, position(seq), position(seq), position(seq)
		h.heard(&h.conn.layer.Stamp)
	} else if pos := h.position(seq); h.untouched() && pos < h.next && h.next-pos <= joinWindow {
		h.first, h.next = pos, pos
	}
}

func (h *half) heard(at *packet.Stamp) { h.lastByte, h.tap = at.Time, at.Tap }

func (h *half) synchronise(seq uint32) {
	h.place(seq)
	h.sure, h.synchronised = true, h.position(seq) == h.first
	if h.synchronised {
		h.stream.FromStart()
	}
	h.drain(nil)
}

// receive takes a segment that has data or a FIN.
func (h *half) receive(seq uint32, data []byte, cut int, fin bool) {
	l := h.conn.layer
	if seq == uint32(h.next) && h.sure && h.waiting == nil && cut == 0 && !fin {
		h.deliver(&l.Stamp, l.Frame, data)
		h.heard(&l.Stamp)
		return
	}
	if len(data) == 1 && !fin && h.isKeepAlive(seq, data[0]) {
		return
	}
	if distance := h.position(seq) - h.next; h.placed && max(distance, -distance) > maxWindow {
		h.restart()
	}
	h.place(seq)
	s := segment{Stamp: l.Stamp, pos: h.position(seq), data: data, cut: cut, fin: fin}
	if s.pos < h.next {
		h.fill(&s)
	}
	h.accept(&s)
}

// accept delivers a segment, or has it wait.
func (h *half) accept(s *segment) {
	// Without a SYN or an acknowledgement, the first segment seen may have overtaken another. It waits a moment,
	// unless it starts a message.
	h.sure = h.sure || s.pos == h.next && peek.IsText(s.data) && h.conn.layer.Handler.Wants(s.data)
	if h.sure && s.pos <= h.next {
		h.take(s, &s.Stamp)
		h.drain(&s.Stamp)
	} else {
		h.hold(*s)
		h.drain(nil)
	}
}

// isKeepAlive recognises the one byte of garbage before the window (RFC 9293 3.8.4), where
// the true byte was not seen: before a stream that was joined, or at the end of a gap.
func (h *half) isKeepAlive(seq uint32, b byte) bool {
	if !h.placed && b == 0 {
		h.place(seq + 1)
	}
	pos := h.position(seq)
	return h.placed && pos == h.first-1 && b == 0 || h.hasAck && pos == h.acked-1 && (pos > h.next || pos < h.first)
}

// restart follows a jump in the sequence numbers: a long outage of the capture, or a new connection whose SYN it missed.
func (h *half) restart() {
	h.flush(wire.SequenceGap)
	h.forgetHoles()
	h.gap(wire.SequenceGap, true)
	*h = half{conn: h.conn, stream: h.stream, seen: true}
}

// announce takes an empty segment, whose sequence number shows what has been sent.
func (h *half) announce(seq uint32) {
	// One more than expected is what a missed FIN looks like.
	if pos := h.position(seq); pos > h.next+1 && pos > h.announced && h.sure && pos-h.next <= maxWindow {
		h.announced = pos
		if h.waiting == nil {
			h.waiting = h.newBacklog()
		}
		h.drain(nil)
	}
}

// acknowledge takes the peer's word that it has everything before ack. That will never be sent again.
func (h *half) acknowledge(ack uint32) {
	if !h.hasAck {
		h.place(ack)
	}
	pos := h.position(ack)
	if h.hasAck && pos <= h.acked || pos-h.next > maxWindow {
		return
	}
	h.acked, h.hasAck, h.sure = pos, true, true
	h.noteAcknowledged()
	h.drain(nil)
	if pos > h.next+1 {
		// The stream is told only when later bytes come, because a mirror port may yet send these.
		h.warned = true
		h.conn.layer.Handler.Lost(h.lossUpTo(pos, wire.SequenceGap))
	}
}

// take delivers what is new in a segment that starts at or before next.
func (h *half) take(s *segment, complete *packet.Stamp) {
	if known := int(h.next - s.pos); known < len(s.data) {
		if h.fills != nil {
			h.fills.deliver(complete, s.Frame, s.data[known:])
		} else {
			h.deliver(complete, s.Frame, s.data[known:])
		}
		h.heard(&s.Stamp)
	}
	if s.end() > h.next && (h.fills == nil || !h.finished) {
		h.next = s.end()
		h.gap(wire.SnapLength, true)
	}
	if s.fin && s.end() == h.next && !h.finished {
		h.next++
		h.finished = true
		h.closeStream()
	}
}

func (h *half) deliver(at *packet.Stamp, carrier wire.Frame, data []byte) {
	h.next += position(len(data))
	h.warned = false
	h.conn.establish()
	p := h.conn.layer.Payload(at, h.stream.Flow(), data)
	p.Carrier = carrier
	h.stream.Write(p)
}

func (h *half) loss(cause wire.Cause) wire.Loss {
	return h.conn.layer.Loss(h.stream.Flow(), cause, h.tap, h.lastByte)
}

// lossUpTo is the loss of the bytes from next to a position, or to the first that waits before that.
func (h *half) lossUpTo(to position, cause wire.Cause) wire.Loss {
	if b := h.waiting; b != nil && len(b.segments) > 0 && b.segments[0].pos > h.next {
		to = min(to, b.segments[0].pos)
	}
	loss := h.loss(cause)
	loss.Bytes = int64(max(to-h.next, 0))
	return loss
}

// gap tells the stream that bytes are missing for good, and the Handler too if it doesn't know yet.
func (h *half) gap(cause wire.Cause, report bool) {
	loss := h.loss(cause)
	if report {
		h.conn.layer.Handler.Lost(loss)
	}
	h.warned = false
	h.stream.Gap(loss)
}

// closeStream ends the stream, after any bytes that are known to have been sent and were never seen.
func (h *half) closeStream() {
	end := h.announced
	if h.hasAck {
		end = max(end, h.acked)
	}
	if h.stream.IsOpen() && end > h.next+1 && !h.finished {
		h.skipTo(end, wire.SequenceGap)
	}
	h.stream.Close()
}
