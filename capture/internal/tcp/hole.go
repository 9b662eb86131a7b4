package tcp

import (
	"slices"

	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

const (
	// maxHoles bounds the holes that one direction remembers.
	maxHoles, holeCost = 16, 320
	// maxOverrun is how far past its end a hole is followed, to finish the message that straddles it.
	maxOverrun = 64 << 10
)

// hole is a range that a direction has moved past without its bytes: a gap that was given up, or what
// came before a stream was joined. A tap whose clock is behind may yet bring them. They get a Stream of their own.
type hole struct {
	memory.Timer
	of   *half
	late half
	end  position
	// told says that the direction's own Stream was told of the gap.
	told bool
	used bool
}

// holes returns the ranges before next that were never delivered, oldest first.
func (h *half) holes() []*hole {
	if h.skipped == nil {
		return nil
	}
	return *h.skipped
}

func (h *half) newHole(from, to position) *hole {
	if len(h.holes()) == maxHoles {
		h.holes()[0].Expire()
	}
	o := &hole{of: h, end: to}
	o.Owner = o
	o.late = half{conn: h.conn, stream: h.stream.Late(), fills: o, tap: h.tap, placed: true, first: from, next: from, announced: from}
	h.skipped = new(append(h.holes(), o))
	h.conn.Charge(holeCost)
	h.conn.layer.holes.Start(&o.Timer)
	return o
}

// skipTo gives up the bytes before a position.
func (h *half) skipTo(to position, cause wire.Cause) {
	if h.fills == nil {
		o := h.newHole(h.next, to)
		o.told, o.late.sure, o.late.lastByte = true, true, h.lastByte
		o.late.stream.Fork(&h.stream)
	}
	if !h.warned {
		h.conn.layer.Handler.Lost(h.lossUpTo(to, cause))
	}
	h.gap(cause, false)
	h.next = to
}

// fill offers a segment that starts before next to the holes.
func (h *half) fill(s *segment) {
	if s.pos < h.first && !h.synchronised {
		h.startEarlier(s.pos)
	}
	for _, o := range slices.Clone(h.holes()) {
		o.offer(*s)
	}
}

// startEarlier makes a hole before a stream that was joined, or widens one that has delivered nothing.
func (h *half) startEarlier(pos position) {
	if at := slices.IndexFunc(h.holes(), func(o *hole) bool { return o.late.next == h.first && !o.late.sure }); at >= 0 {
		late := &h.holes()[at].late
		late.first, late.next, late.announced = pos, pos, pos
	} else {
		h.newHole(pos, h.first)
	}
	h.first = pos
}

func (o *hole) offer(s segment) {
	late := &o.late
	// One stray byte is a keep-alive.
	if s.end() <= late.next || s.pos > late.next && (s.pos >= o.end || len(s.data) <= 1) {
		return
	}
	o.used, s.fin = true, false
	o.of.conn.layer.holes.Start(&o.Timer)
	late.accept(&s)
	if late.finished {
		o.Expire()
	}
}

// deliver passes on what belongs to the hole. The direction's own Stream has had what follows it, but
// could not use the rest of a message. Only the late Stream knows where that ends, so it gets a byte at a time.
func (o *hole) deliver(at *packet.Stamp, carrier wire.Frame, data []byte) {
	late := &o.late
	if inside := min(int(o.end-late.next), len(data)); inside > 0 {
		late.deliver(at, carrier, data[:inside])
		data = data[inside:]
	}
	late.finished = late.finished || late.next >= o.end && peek.StartsSIP(data)
	for !late.finished && late.next >= o.end {
		late.finished = late.next-o.end > maxOverrun || !late.stream.InMessage()
		if late.finished || len(data) == 0 {
			break
		}
		late.deliver(at, carrier, data[:1])
		data = data[1:]
	}
	late.next += position(len(data))
}

func (o *hole) Expire() {
	late, h := &o.late, o.of
	late.flush(wire.SequenceGap)
	if o.used && late.next < o.end {
		late.gap(wire.SequenceGap, !o.told && !late.warned)
	}
	if !o.used {
		late.stream.Discard() // the direction's own Stream has reported what a fork holds
	}
	late.closeStream()
	o.Stop()
	*h.skipped = slices.DeleteFunc(h.holes(), func(other *hole) bool { return other == o })
	h.conn.Charge(-holeCost)
}

func (h *half) forgetHoles() {
	for len(h.holes()) > 0 {
		h.holes()[0].Expire()
	}
	h.skipped = nil
}
