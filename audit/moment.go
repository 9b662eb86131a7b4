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
	frame frame
}

// frame is a capture.Frame in a third of its room, because each handset's state holds a dozen. Zero is none.
type frame uint64

// frameBits of it hold the number, and the rest the file's place in the fileTable.
const frameBits = 44

func (f frame) number() int { return int(f & (1<<frameBits - 1)) }
func (f frame) file() int   { return int(f >> frameBits) }

// fileTable numbers the files of a capture.
type fileTable struct {
	names  []string
	places map[string]int
	latest int
}

func (t *fileTable) pack(f capture.Frame) frame {
	if len(t.names) == 0 || t.names[t.latest] != f.File {
		if _, known := t.places[f.File]; !known {
			t.places[f.File], t.names = len(t.names), append(t.names, f.File)
		}
		t.latest = t.places[f.File]
	}
	return frame(t.latest)<<frameBits | frame(f.Number)
}

func later(a, b moment) moment {
	if b.seq > a.seq {
		return b
	}
	return a
}

// frames lists the evidence oldest first.
func (t *fileTable) frames(evidence ...moment) []capture.Frame {
	slices.SortFunc(evidence, func(a, b moment) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.seq, b.seq)) })
	list := make([]capture.Frame, 0, len(evidence))
	for _, m := range evidence {
		if m.seq == 0 || m.frame.number() == 0 {
			continue
		}
		if f := (capture.Frame{File: t.names[m.frame.file()], Number: m.frame.number()}); !slices.Contains(list, f) {
			list = append(list, f)
		}
	}
	return list
}

// span is a stretch of capture time. The zero span is empty.
type span struct{ from, until instant.Time }

func (s span) overlaps(o span) bool { return s.from < o.until && o.from < s.until }
