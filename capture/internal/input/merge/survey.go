package merge

import (
	"cmp"
	"math"
	"slices"
	"time"

	"locsniff/capture/internal/input"
)

const (
	// maxRuns bounds the parts of a file, each of which is found by reading the file from its start.
	maxRuns = 64
	// maxPauses is how many of a run's longest pauses are remembered.
	maxPauses = 2 * maxRuns
	// maxClockSteps is how often a clock may plausibly be set back in one file.
	maxClockSteps = 3
)

// run is consecutive packets of a file in which time never goes back by more than the usual window.
type run struct {
	first int // the number of its first packet
	span
	beforeLast input.Time // the time of the packet before its latest
	behind     int        // how many of its packets are earlier than the end of the run before it
	pauses     []pause    // the longest, longest first
}

// pause is the time without packets before the packet with a number.
type pause struct {
	span
	number int
}

func (p pause) length() time.Duration { return p.to.Sub(p.from) }

// survey finds out how the packets of a file are ordered.
type survey struct {
	all       span
	runs      []run    // more than maxRuns stands for any number
	marked    []frames // the taps of an extract
	unmarked  bool
	late      time.Duration
	firstLate int // the number of the first packet out of order
}

func (s *survey) add(p *input.Packet) {
	t := p.Time
	if len(s.runs) == 0 {
		s.all = span{t, t}
	}
	if late := input.Distance(s.all.to, t); t < s.all.to && late > jitter {
		s.late = max(s.late, late)
		s.firstLate = cmp.Or(s.firstLate, p.Number)
	}
	s.all = span{min(s.all.from, t), max(s.all.to, t)}
	if p.Mark != 0 {
		s.addMarked(p)
	} else {
		s.unmarked = true
	}
	if len(s.runs) > maxRuns {
		return
	}
	if len(s.runs) == 0 || t < s.runs[len(s.runs)-1].to.Add(-usualWindow) {
		s.runs = append(s.runs, run{first: p.Number, span: span{t, t}, beforeLast: t})
	}
	r := &s.runs[len(s.runs)-1]
	if len(s.runs) > 1 && t < s.runs[len(s.runs)-2].to {
		r.behind++
	}
	if t > r.to {
		r.addPause(pause{span{r.to, t}, p.Number})
		r.beforeLast, r.to = r.to, t
	}
	r.from = min(r.from, t)
}

func (s *survey) addMarked(p *input.Packet) {
	i := slices.IndexFunc(s.marked, func(f frames) bool { return f.mark == p.Mark })
	switch {
	case i >= 0:
		s.marked[i].span = span{min(s.marked[i].from, p.Time), max(s.marked[i].to, p.Time)}
	case len(s.marked) <= maxRuns:
		s.marked = append(s.marked, frames{first: 1, end: math.MaxInt, span: span{p.Time, p.Time}, mark: p.Mark})
	}
}

func (r *run) addPause(p pause) {
	if len(r.pauses) == maxPauses && p.length() <= r.pauses[maxPauses-1].length() {
		return
	}
	at, _ := slices.BinarySearchFunc(r.pauses, p, func(a, b pause) int { return cmp.Compare(b.length(), a.length()) })
	r.pauses = slices.Insert(r.pauses, at, p)
	r.pauses = r.pauses[:min(len(r.pauses), maxPauses)]
}

// ordering says how to read a file so that its packets come in order.
type ordering struct {
	// parts are read like files of their own. There is at least one.
	parts  []frames
	window time.Duration
	// steps says that the clock seems to have been set back. Sorting would then mix two stretches of real time.
	steps bool
}

// frames is the packets of a file with the numbers from first up to, but not including, end.
type frames struct {
	first, end int
	span
	longestPause time.Duration
	mark         input.TapMark // if set, only the packets with it
}

var wholeFile = frames{first: 1, end: math.MaxInt}

// ordering decides between a window and parts. A trace is saved dialog by dialog, and interfaces take turns.
func (s *survey) ordering(isTrace bool, interfaces int) ordering {
	whole := wholeFile
	whole.span = s.all
	if len(s.runs[0].pauses) > 0 {
		whole.longestPause = s.runs[0].pauses[0].length()
	}
	byWindow := ordering{parts: []frames{whole}, window: s.late + min(s.late, jitter)}
	if len(s.marked) > 1 && len(s.marked) <= maxRuns && !s.unmarked {
		return ordering{parts: s.marked, window: byWindow.window}
	}
	if len(s.runs) <= 1 || len(s.runs) > maxRuns || isTrace || interfaces > 1 && len(s.runs) > 2*interfaces {
		return byWindow
	}
	byParts := ordering{window: usualWindow}
	steps := 0
	for i := range s.runs {
		r := &s.runs[i]
		filled, usual := s.filledPauses(i)
		switch {
		case i == 0 || s.isJoinedFile(i):
			byParts.parts = append(byParts.parts, frames{first: r.first, span: r.span, longestPause: usual})
		case r.behind <= 1 || s.runs[i-1].beforeLast <= r.from: // one packet is misplaced
			return byWindow
		default:
			steps++
		}
		for _, p := range filled {
			byParts.parts[len(byParts.parts)-1].to = p.from
			byParts.parts = append(byParts.parts, frames{first: p.number, span: span{p.to, r.to}, longestPause: usual})
		}
		last := &byParts.parts[len(byParts.parts)-1]
		last.to = max(last.to, r.to)
	}
	if steps > maxClockSteps {
		return byWindow
	}
	byParts.steps = steps > 0
	for i := range byParts.parts {
		byParts.parts[i].end = math.MaxInt
		if i > 0 {
			byParts.parts[i-1].end = byParts.parts[i].first
		}
	}
	return byParts
}

// isJoinedFile says whether run i begins as a file does that was appended to another: before the run
// before it, about together with it as a second tap's does, or in a pause that it left.
func (s *survey) isJoinedFile(i int) bool {
	r, before := &s.runs[i], &s.runs[i-1]
	const together = 10 // within a tenth of its length
	if r.from <= before.from.Add(before.to.Sub(before.from)/together) {
		return true
	}
	filled, _ := s.filledPauses(i - 1)
	return slices.ContainsFunc(filled, func(p pause) bool { return p.holds(r.from) })
}

// filledPauses returns the unusual pauses of run i in which another run starts or ends, in the file's order,
// and the longest of its other pauses.
func (s *survey) filledPauses(i int) (filled []pause, usual time.Duration) {
	for _, p := range s.runs[i].pauses {
		isFilled := func(other run) bool {
			return other.first != s.runs[i].first && (p.holds(other.from) || p.holds(other.to))
		}
		if slices.ContainsFunc(s.runs, isFilled) {
			filled = append(filled, p)
		} else {
			usual = max(usual, p.length())
		}
	}
	filled = slices.DeleteFunc(filled, func(p pause) bool { return !isUnusual(p.length(), usual) })
	slices.SortFunc(filled, func(a, b pause) int { return cmp.Compare(a.number, b.number) })
	return filled, usual
}
