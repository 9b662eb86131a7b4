package tcp

import (
	"bytes"
	"cmp"
	"slices"

	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/wire"
)

// backlog is segments that can't be delivered yet, by position.
type backlog struct {
	memory.Timer
	half     *half
	segments []*segment
}

func (h *half) newBacklog() *backlog {
	b := &backlog{half: h}
	b.Owner = b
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
	c.Charge(segmentCost + cap(s.data))
	if len(s.data) > 0 {
		c.establish()
	}
}

// drain delivers the waiting segments that are in order, or whose gap has been acknowledged.
// filled is the packet that just closed a gap: what waited for it was not complete any sooner.
func (h *half) drain(filled *packet.Stamp) {
	b, l := h.waiting, h.conn.layer
	if b == nil {
		return
	}
	before := h.next
	if len(b.segments) >= maxWaiting {
		h.flush(wire.SequenceGap)
		return
	}
	for h.sure && len(b.segments) > 0 && (b.segments[0].pos <= h.next || h.isFinal(b.segments[0])) {
		filled = h.takeFirst(b, filled, wire.SequenceGap)
	}
	switch {
	case len(b.segments) == 0 && h.announced <= h.next+1:
		b.Stop()
		h.waiting = nil
	case !h.sure:
		if b.Queue() == nil {
			l.joining.Start(&b.Timer)
		}
	case b.Queue() == nil || b.Queue() == l.joining || b.Queue() != l.newGaps && (h.next != before || filled != nil):
		l.newGaps.Start(&b.Timer)
	}
}

// isFinal says whether the gap before a segment will stay. It won't be sent again once it is acknowledged;
// but a tap that is still being read, and had all the bytes so far, may only have a clock that is behind.
func (h *half) isFinal(s *segment) bool {
	return h.isAcknowledged(s) && (!h.conn.layer.Overlap || h.untouched() || h.tap == s.Tap)
}

func (h *half) isAcknowledged(s *segment) bool { return h.hasAck && s.pos <= h.acked }

// takeFirst delivers the first segment of a backlog, over any gap before it, and returns when it was complete.
func (h *half) takeFirst(b *backlog, complete *packet.Stamp, cause wire.Cause) *packet.Stamp {
	s := b.segments[0]
	b.segments[0], b.segments = nil, b.segments[1:]
	h.conn.Charge(-segmentCost - cap(s.data))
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
	if complete == nil || s.Serial > complete.Serial || s.Tap != complete.Tap && h.isAcknowledged(s) {
		complete = &s.Stamp
	}
	h.take(s, complete)
	return complete
}

// flush gives up every gap, and delivers all that waits.
func (h *half) flush(cause wire.Cause) {
	if b := h.waiting; b != nil {
		b.Stop()
		h.waiting, h.sure = nil, true
		var complete *packet.Stamp
		for len(b.segments) > 0 {
			complete = h.takeFirst(b, complete, cause)
		}
	}
}

func (b *backlog) Expire() {
	h := b.half
	l := h.conn.layer
	switch {
	case b.Queue() == l.joining:
		h.sure = true
		h.drain(nil)
	case b.Queue() == l.newGaps:
		b.warn()
	default:
		h.flush(wire.SequenceGap)
	}
}

// warn reports a gap that has been open for a second, and goes on waiting.
func (b *backlog) warn() {
	h := b.half
	l := h.conn.layer
	if len(b.segments) > 0 || !h.warned {
		loss := h.lossUpTo(h.announced, wire.SequenceGap)
		if len(b.segments) > 0 {
			loss = h.lossUpTo(b.segments[0].pos, wire.SequenceGap)
			loss.Frame = b.segments[0].Frame
		}
		h.warned = true
		l.Handler.Lost(loss)
	}
	switch {
	case len(b.segments) == 0:
		h.flush(wire.SequenceGap)
	case h.conn.halves[1-h.stream.Side()].seen:
		l.twoWayGaps.Start(&b.Timer)
	default:
		l.oneWayGaps.Start(&b.Timer)
	}
}
