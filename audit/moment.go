package audit

import (
	"cmp"
	"slices"

	"locsniff/capture"
	"locsniff/internal/instant"
)

// sequence numbers the events from 1. It orders them where their times can't be trusted to.
type sequence uint64

// moment is where an event stands in the capture. A zero seq means that there was no event.
type moment struct {
	seq   sequence
	time  instant.Time
	frame capture.Frame
}

func later(a, b moment) moment {
	if b.seq > a.seq {
		return b
	}
	return a
}

// frames lists the evidence oldest first.
func frames(evidence ...moment) []capture.Frame {
	slices.SortFunc(evidence, func(a, b moment) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.seq, b.seq)) })
	list := make([]capture.Frame, 0, len(evidence))
	for _, m := range evidence {
		if m.seq != 0 && m.frame.Number != 0 && !slices.Contains(list, m.frame) {
			list = append(list, m.frame)
		}
	}
	return list
}

// span is a stretch of capture time. The zero span is empty.
type span struct{ from, until instant.Time }

func (s span) overlaps(o span) bool { return s.from < o.until && o.from < s.until }
