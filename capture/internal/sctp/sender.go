package sctp

import (
	"bytes"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

const (
	chunkCost = 128
	// maxChunks bounds the chunks that one direction remembers beyond a gap, or holds as parts of messages.
	maxChunks = 4096
)

// tsn is a transmission sequence number, which wraps.
type tsn uint32

func (t tsn) after(u tsn) bool { return int32(t-u) > 0 }

// sender is one direction. Its timer runs while a TSN or a part of a message is missing.
type sender struct {
	memory.Timer
	of          *association
	side        packet.Side
	started     bool
	tag         uint32
	first, next tsn // every TSN between these has been seen or given up
	highest     tsn
	acked       tsn
	seen        map[tsn]struct{} // outside that range
	parts       map[tsn]part
	size        int
	// lastWhole is when a chunk last left nothing missing, and tap where that was seen.
	lastWhole input.Time
	tap       wire.Tap
}

// part is a DATA chunk.
type part struct {
	flags   byte
	data    []byte
	origins []wire.Frame
}

func (s *sender) flow() wire.Flow { return s.of.key.Flow(s.side, wire.SCTP) }

func (s *sender) lose(cause wire.Cause) {
	l := s.of.layer
	l.Handler.Lost(l.Loss(s.flow(), cause, s.tap, s.lastWhole))
}

func (s *sender) charge(delta int) {
	s.size += delta
	s.of.Charge(delta)
}

func (s *sender) receive(tag uint32, t tsn, p part) {
	if !s.started || tag != s.tag { // a new tag is a new association
		s.giveUp(wire.MissingFragment)
		s.leavePaths()
		s.started, s.tag, s.first, s.next, s.highest, s.acked = true, tag, t, t, t, t
		s.lastWhole, s.tap = s.of.layer.Time, s.of.layer.Tap
		s.joinPaths()
	}
	if s.has(t) {
		return
	}
	s.mark(t)
	if p.flags&(chunkBegins|chunkEnds) == chunkBegins|chunkEnds {
		s.deliver(p.data)
	} else {
		s.assemble(t, p)
	}
	if len(s.seen) >= maxChunks {
		s.passOtherPaths(s.highest)
	}
	switch l := s.of.layer; {
	case len(s.seen) >= maxChunks || len(s.parts) >= maxChunks:
		s.giveUp(wire.MissingFragment)
	case !s.incomplete():
		s.Stop()
		s.lastWhole, s.tap = l.Time, l.Tap
	case s.Queue() == nil:
		l.newGaps.Start(&s.Timer)
	}
}

func (s *sender) has(t tsn) bool {
	_, seen := s.seen[t]
	return seen || !s.first.after(t) && s.next.after(t)
}

func (s *sender) incomplete() bool {
	return len(s.parts) > 0 || s.started && !s.next.after(s.highest)
}

func (s *sender) mark(t tsn) {
	if t.after(s.highest) {
		s.highest = t
	}
	if t != s.next {
		if s.seen == nil {
			s.seen = map[tsn]struct{}{}
		}
		s.seen[t] = struct{}{}
		s.charge(chunkCost)
		return
	}
	for s.next++; len(s.seen) > 0; s.next++ {
		if _, seen := s.seen[s.next]; !seen {
			break
		}
		delete(s.seen, s.next)
		s.charge(-chunkCost)
	}
}

// assemble keeps a part, and delivers its message if that is now whole. The parts have consecutive TSNs (RFC 9260 6.9).
func (s *sender) assemble(t tsn, p part) {
	if s.parts == nil {
		s.parts = map[tsn]part{}
	}
	s.parts[t] = part{p.flags, bytes.Clone(p.data), s.of.layer.Origins()}
	s.charge(chunkCost + len(p.data))
	last, ok := s.seek(t, 1, chunkEnds)
	if !ok {
		return
	}
	first, ok := s.seek(t, ^tsn(0), chunkBegins)
	if !ok {
		return
	}
	var message []byte
	for t := first; t != last+1; t++ {
		message = append(message, s.parts[t].data...)
		s.charge(-chunkCost - len(s.parts[t].data))
		s.of.layer.Completes(s.parts[t].origins)
		delete(s.parts, t)
	}
	if len(message) > wire.MaxMessage {
		s.of.layer.Note(anomaly.MessageLimit, "", wire.Describe(s.flow()))
		s.lose(wire.MemoryLimit)
		return
	}
	s.deliver(message)
}

// seek steps from t over parts that are there, to one with the flag.
func (s *sender) seek(t, step tsn, flag byte) (tsn, bool) {
	for ; ; t += step {
		if part, ok := s.parts[t]; !ok || part.flags&flag != 0 {
			return t, ok
		}
	}
}

func (s *sender) deliver(message []byte) {
	l := s.of.layer
	wanted := l.Offer(l.Payload(&l.Stamp, s.flow(), message))
	s.of.wanted = s.of.wanted || wanted
}

// acknowledge takes the peer's cumulative TSN, which shows at once what the capture missed.
func (s *sender) acknowledge(t tsn) {
	s.passOtherPaths(t)
	if s.next.after(s.acked) {
		s.acked = s.next - 1
	}
	if !s.started || !t.after(s.acked) || t-s.acked > maxChunks {
		return
	}
	l := s.of.layer
	from := s.acked + 1
	s.acked = t
	for u := from; !u.after(t); u++ {
		if _, seen := s.seen[u]; !seen {
			if t.after(s.highest) {
				s.highest = t
			}
			s.lose(wire.SequenceGap)
			if s.Queue() != l.oldGaps {
				l.oldGaps.Start(&s.Timer) // a mirror port may yet send it
			}
			return
		}
	}
}

func (s *sender) Expire() {
	s.passOtherPaths(s.highest)
	if !s.incomplete() {
		s.Stop()
		return
	}
	if l := s.of.layer; s.Queue() == l.newGaps {
		s.lose(wire.MissingFragment)
		l.oldGaps.Start(&s.Timer)
		return
	}
	s.giveUp(wire.MissingFragment)
}

func (s *sender) giveUp(cause wire.Cause) {
	l := s.of.layer
	s.passOtherPaths(s.highest)
	if s.incomplete() {
		if s.Queue() != l.oldGaps {
			s.lose(cause)
		}
		if cause != wire.MemoryLimit && (s.of.wanted || s.startsWanted()) {
			l.Note(anomaly.SCTPIncomplete, "", wire.Describe(s.flow()))
		}
	}
	s.Stop()
	s.charge(-s.size)
	s.acked = s.highest
	s.next, s.seen, s.parts = s.highest+1, nil, nil
}

func (s *sender) startsWanted() bool {
	for _, part := range s.parts {
		if part.flags&chunkBegins != 0 && s.of.layer.Handler.Wants(part.data) {
			return true
		}
	}
	return false
}
