package capture

import (
	"bytes"
	"cmp"
	"slices"
)

// backlog is segments that can't be delivered yet, by position.
type backlog struct {
	timer
	half     *half
	segments []*segment
}

func (h *half) newBacklog() *backlog {
	b := &backlog{half: h}
	b.owner = b
	return b
}

func (h *half) hold(s segment) {
	if h.waiting == nil {
		h.waiting = h.newBacklog()
	}
	b, c := h.waiting, h.conn
	at, _ := slices.BinarySearchFunc(b.segments, s.pos+1, func(t *segment, pos position) int { return cmp.Compare(t.pos, pos) })
	if at > 0 {
		if before := b.segments[at-1]; before.pos+position(len(before.data)) >= s.end() && (before.fin || !s.fin) {
			return
		}
	}
	s.data = bytes.Clone(s.data)
	b.segments = slices.Insert(b.segments, at, &s)
	c.d.charge(&c.account, segmentCost+cap(s.data))
	if len(s.data) > 0 {
		c.carried()
	}
}

// drain delivers the waiting segments that are in order, or whose gap has been acknowledged.
// filled is the packet that just closed a gap: what waited for it was not complete any sooner.
func (h *half) drain(filled *stamp) {
	b, d := h.waiting, h.conn.d
	if b == nil {
		return
	}
	before := h.next
	if len(b.segments) >= maxWaiting {
		h.flush(MemoryLimit)
		return
	}
	for h.sure && len(b.segments) > 0 && (b.segments[0].pos <= h.next || h.isFinal(b.segments[0])) {
		filled = h.takeFirst(b, filled, SequenceGap)
	}
	switch {
	case len(b.segments) == 0 && h.announced <= h.next+1:
		b.stop()
		h.waiting = nil
	case !h.sure:
		if b.queue == nil {
			d.start(&b.timer, &d.joining)
		}
	case b.queue == nil || b.queue == &d.joining || b.queue != &d.newGaps && (h.next != before || filled != nil):
		d.start(&b.timer, &d.newGaps)
	}
}

// isFinal says whether the gap before a segment will stay. It won't be sent again once it is acknowledged;
// but a file that is still being read, and had all the bytes so far, may only have a clock that is behind.
func (h *half) isFinal(s *segment) bool {
	return h.isAcknowledged(s) && (!h.conn.d.overlap || h.source == "" || h.source == s.frame.File)
}

func (h *half) isAcknowledged(s *segment) bool { return h.hasAck && s.pos <= h.acked }

// takeFirst delivers the first segment of a backlog, over any gap before it, and returns when it was complete.
func (h *half) takeFirst(b *backlog, complete *stamp, cause Cause) *stamp {
	s := b.segments[0]
	b.segments[0], b.segments = nil, b.segments[1:]
	h.conn.d.charge(&h.conn.account, -segmentCost-cap(s.data))
	if h.fills != nil && h.finished {
		return complete
	}
	if s.pos > h.next {
		// A FIN that is one too far follows a keep-alive, or a FIN that was missed.
		if len(s.data) > 0 || s.pos > h.next+1 {
			h.skipTo(s.pos, cause)
		}
		h.next, complete = s.pos, nil
	}
	if s.end() <= h.next && !s.fin {
		return complete
	}
	// What only waited for another tap was complete at its own time.
	if complete == nil || s.serial > complete.serial || s.frame.File != complete.frame.File && h.isAcknowledged(s) {
		complete = &s.stamp
	}
	h.take(s, complete)
	return complete
}

// flush gives up every gap, and delivers all that waits.
func (h *half) flush(cause Cause) {
	if b := h.waiting; b != nil {
		b.stop()
		h.waiting, h.sure = nil, true
		var complete *stamp
		for len(b.segments) > 0 {
			complete = h.takeFirst(b, complete, cause)
		}
	}
}

func (b *backlog) expire() {
	h := b.half
	d := h.conn.d
	switch {
	case b.queue == &d.joining:
		h.sure = true
		h.drain(nil)
	case b.queue == &d.newGaps:
		b.warn()
	default:
		h.flush(SequenceGap)
	}
}

// warn reports a gap that has been open for a second, and goes on waiting.
func (b *backlog) warn() {
	h := b.half
	d := h.conn.d
	if len(b.segments) > 0 || !h.warned {
		loss := d.loss(h.flow(), SequenceGap)
		if len(b.segments) > 0 {
			loss.Frame = b.segments[0].frame
		}
		h.warned = true
		d.handler.Lost(loss)
	}
	switch {
	case len(b.segments) == 0:
		h.flush(SequenceGap)
	case h.conn.halves[1-h.side].seen:
		d.start(&b.timer, &d.twoWayGaps)
	default:
		d.start(&b.timer, &d.oneWayGaps)
	}
}
