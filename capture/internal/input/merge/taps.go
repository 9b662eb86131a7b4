package merge

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// spacing sums up how far apart packets are.
type spacing struct {
	packets int
	last    input.Time
	longest time.Duration
}

func (s *spacing) add(t input.Time) {
	if s.packets > 0 {
		s.longest = max(s.longest, t.Sub(s.last))
	}
	s.packets++
	s.last = max(s.last, t)
}

// samplePackets is how many packets it takes to know a line's spacing.
const samplePackets = 256

// isUnusual says whether a pause is clearly longer than the usual longest one.
func isUnusual(pause, usual time.Duration) bool {
	const shortest = 200 * time.Millisecond // rotating a file can take this long
	return pause >= shortest && pause/3*2 > usual
}

// tap is a sequence of files that follow one another.
type tap struct {
	input.Clock
	current *file   // the latest to join
	reading int     // how many of its files are being read
	spacing spacing // of the files that have ended
}

// holeBefore returns the length of the hole between the tap's files and f, or 0.
func (t *tap) holeBefore(f *file) time.Duration {
	pause := f.start.Sub(t.spacing.last)
	if t.reading > 0 || t.spacing.packets == 0 || f.Pipe || !isUnusual(pause, max(t.spacing.longest, f.sample.longest)) {
		return 0
	}
	return pause
}

func (t *tap) leave(f *file) {
	t.Stop()
	t.reading--
	if f.spacing.packets >= samplePackets {
		t.spacing.longest = 0 // a quiet night says little about a busy morning
	}
	t.spacing.packets += f.spacing.packets
	t.spacing.last = max(t.spacing.last, f.spacing.last)
	t.spacing.longest = max(t.spacing.longest, f.spacing.longest)
}

// taps gives each file to a tap, when its first packet is due.
type taps struct {
	sink input.Sink
	all  []*tap
}

// join gives f its tap, and reports any hole before it. The waiting files are those that start later.
func (ts *taps) join(f *file, waiting []*file) {
	t := ts.continuedBy(f, waiting)
	if t == nil {
		t = &tap{Clock: input.NewClock(input.Tap(len(ts.all)), ts.sink)}
		ts.all = append(ts.all, t)
	}
	if hole := t.holeBefore(f); hole > 0 {
		detail := fmt.Sprintf("no packet for %v before %s", hole.Round(time.Millisecond), f.Path)
		note := anomaly.Note{Kind: anomaly.FileHole, Detail: detail}
		ts.sink.Missed(input.Loss{Place: f.packet.Place, Tap: t.Tap(), Since: t.spacing.last, Time: f.start, Note: note})
	}
	t.current = f
	t.reading++
	f.tap = t
}

// continuedBy returns the tap that f continues, or nil. Names decide between taps that are both between files.
func (ts *taps) continuedBy(f *file, waiting []*file) *tap {
	if f.frames.mark != 0 {
		return nil
	}
	var sameSeries, others []*tap
	othersRun := slices.ContainsFunc(ts.all, func(t *tap) bool { return t.reading > 0 })
	ring := series(f.Path)
	for _, t := range ts.all {
		own := series(t.current.Path)
		if t.reading > 0 && (own != ring || !t.current.turnsInto(f)) {
			continue
		}
		switch {
		case own == ring:
			sameSeries = append(sameSeries, t)
		case slices.ContainsFunc(waiting, func(next *file) bool { return series(next.Path) == own }):
			// Its own ring buffer goes on.
		case !othersRun || t.holeBefore(f) == 0:
			others = append(others, t)
		}
	}
	byEnd := func(a, b *tap) int { return cmp.Compare(a.spacing.last, b.spacing.last) }
	switch {
	case len(sameSeries) > 0:
		return slices.MaxFunc(sameSeries, func(a, b *tap) int {
			return cmp.Or(cmp.Compare(sharedNumbers(a.current.Path, f.Path), sharedNumbers(b.current.Path, f.Path)), byEnd(a, b))
		})
	case len(others) > 0:
		return slices.MaxFunc(others, byEnd)
	}
	return nil
}

// turnsInto says whether f ends just after next starts, as when a ring buffer turns while packets are in several queues.
func (f *file) turnsInto(next *file) bool {
	const overlap = 10 * time.Millisecond
	return f.frames.to != 0 && f.frames.to <= next.start.Add(overlap) && f.start < next.start.Add(-overlap)
}

// series names the ring buffer that a file belongs to: its path without the numbers in its name.
func series(path string) string {
	for _, ext := range []string{".gz", ".zst", ".xz", ".lz4", ".bz2"} {
		path = strings.TrimSuffix(path, ext)
	}
	name := strings.LastIndexAny(path, `/\`) + 1
	return path[:name] + strings.Join(strings.FieldsFunc(path[name:], unicode.IsDigit), "")
}

// sharedNumbers counts the leading numbers that two paths have in common, which tells site1_007 from site2_007.
func sharedNumbers(a, b string) int {
	notDigit := func(r rune) bool { return !unicode.IsDigit(r) }
	x, y := strings.FieldsFunc(a, notDigit), strings.FieldsFunc(b, notDigit)
	n := 0
	for n < min(len(x), len(y)) && x[n] == y[n] {
		n++
	}
	return n
}
