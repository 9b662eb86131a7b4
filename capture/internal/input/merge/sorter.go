package merge

import (
	"container/heap"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
)

const (
	// jitter is disorder that is left alone. Where cores stamp packets side by side, the file's order is the truer one.
	jitter = time.Millisecond
	// usualWindow covers a tool that writes the buffers of several interfaces in turn.
	usualWindow = 2 * time.Second
	// maxHeld bounds the bytes that a sorter holds.
	maxHeld = 16 << 20
	// heldOverhead is about what a held packet takes beside its data.
	heldOverhead = 128
)

// sorter puts packets in order by holding each until one has come that is a window later.
type sorter struct {
	source *part
	window time.Duration

	newest  input.Time
	held    byTime
	bytes   int
	stretch int         // of the newest
	spare   *heldPacket // the last that was given out, whose buffer is free again
	err     error       // what comes after the held packets
}

// next returns a packet that is valid until the next call. Its error is format.ErrIdle, io.EOF or a *format.Damage.
func (s *sorter) next() (*input.Packet, error) {
	for s.err == nil && !s.isDue() {
		var p *input.Packet
		p, s.err = s.source.next()
		if s.err == nil {
			s.hold(p)
		}
	}
	if len(s.held) == 0 {
		err := s.err
		if format.IsIdle(err) {
			s.err = nil
		}
		return nil, err
	}
	s.spare = heap.Pop(&s.held).(*heldPacket)
	s.bytes -= cap(s.spare.Data) + heldOverhead
	return &s.spare.Packet, nil
}

func (s *sorter) isDue() bool {
	return len(s.held) > 0 && (s.held[0].stretch < s.stretch || input.Distance(s.newest, s.held[0].Time) >= s.window || s.bytes > maxHeld)
}

func (s *sorter) hold(p *input.Packet) {
	if p.Time < s.newest.Add(-s.window) {
		s.stretch++
		s.newest = p.Time
	}
	held := s.spare
	if held == nil {
		held = new(heldPacket)
	}
	s.spare = nil
	buffer := held.Data[:0]
	*held = heldPacket{*p, s.stretch}
	buffer = append(buffer, p.Data...)
	held.Data = buffer
	heap.Push(&s.held, held)
	s.bytes += cap(buffer) + heldOverhead
	s.newest = max(s.newest, p.Time)
}

// heldPacket is a copy of a packet. A new stretch begins where time goes back by more than the window,
// and stretches stay in the file's order.
type heldPacket struct {
	input.Packet
	stretch int
}

// byTime is a heap of packets of one file.
type byTime []*heldPacket

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(p any)   { *h = append(*h, p.(*heldPacket)) }

func (h byTime) Less(i, j int) bool {
	a, b := h[i], h[j]
	if a.stretch != b.stretch {
		return a.stretch < b.stretch
	}
	return a.Time < b.Time || a.Time == b.Time && a.Number < b.Number
}

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
