package state

import (
	"cmp"
	"slices"

	"locsniff/capture"
	"locsniff/internal/evidence"
	"locsniff/internal/instant"
)

// Sequence numbers the events from 1. It orders them where their times can't be trusted.
type Sequence uint64

// Moment is where an event stands in the capture.
type Moment struct {
	Seq   Sequence
	Time  instant.Time
	Frame Frame
}

// Happened is false for the zero Moment, and for a time at which there was no event.
func (m Moment) Happened() bool { return m.Seq != 0 }

// Later returns the one that came later in the capture.
func Later(a, b Moment) Moment {
	if b.Seq > a.Seq {
		return b
	}
	return a
}

// Interval is a stretch of capture time. The zero value is empty.
type Interval struct{ From, Until instant.Time }

// Between returns the interval from one time to another.
func Between(from, until instant.Time) Interval { return Interval{from, until} }

// Overlaps reports whether the two share some time.
func (i Interval) Overlaps(o Interval) bool { return i.From < o.Until && o.From < i.Until }

// Frame is a capture.Frame in a third of the room, because each handset's state holds a dozen. Zero is none.
type Frame uint64

// The low frameBits hold the number, and the rest the file's place in Files.
const frameBits = 44

// Number is the frame's number in its file.
func (f Frame) Number() int { return int(f & (1<<frameBits - 1)) }

func (f Frame) file() int { return int(f >> frameBits) }

// Files numbers the files of a capture.
type Files struct {
	names  []string
	places map[string]int
	latest int
	// kept marks the monitor's files.
	kept []bool
}

// mayLackBetween reports whether the step from one frame's file to another's may hide packets. The monitor's files hide none.
func (t *Files) mayLackBetween(a, b Frame) bool {
	return a.file() != b.file() && (!t.kept[a.file()] || !t.kept[b.file()])
}

func (t *Files) pack(f capture.Frame) Frame {
	if len(t.names) == 0 || t.names[t.latest] != f.File {
		if _, known := t.places[f.File]; !known {
			t.places[f.File] = len(t.names)
			t.names, t.kept = append(t.names, f.File), append(t.kept, evidence.IsPackets(f.File))
		}
		t.latest = t.places[f.File]
	}
	return Frame(t.latest)<<frameBits | Frame(f.Number)
}

// Frames lists the frames of the evidence, oldest first and each once. It reorders its argument.
func (t *Files) Frames(moments ...Moment) []capture.Frame {
	slices.SortFunc(moments, func(a, b Moment) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Seq, b.Seq)) })
	list := make([]capture.Frame, 0, len(moments))
	for _, m := range moments {
		if !m.Happened() || m.Frame.Number() == 0 {
			continue
		}
		f := capture.Frame{File: t.names[m.Frame.file()], Number: m.Frame.Number()}
		if !slices.Contains(list, f) {
			list = append(list, f)
		}
	}
	return list
}
