package drive

import (
	"iter"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// position is a location that reached the dispatcher's map.
type position struct {
	arrived, measured time.Time
	// point is valid where readable is set. A position that we can't decrypt still reached the dispatcher.
	point    dissect.Point
	readable bool
	cell     dissect.Cell
}

func hasPosition(r *dissect.Report) bool { return (r.Known | r.Unreadable).Has(dissect.Coordinate) }

func newPosition(r *dissect.Report, arrived, measured time.Time) position {
	cell, _ := r.ServingCell()
	return position{arrived, measured, r.Point, r.Known.Has(dissect.Coordinate), cell}
}

func positionsOf(fixes []*timeline.Fix) (positions []position) {
	for _, f := range fixes {
		if hasPosition(&f.Report) {
			positions = append(positions, newPosition(&f.Report, f.Time, measured(f)))
		}
	}
	return positions
}

// display is the time for which one position was the latest on the map.
type display struct {
	position
	Stretch
}

// mapViews holds what was on show during a drive: at the server and, if the Scope names one, at a recipient.
type mapViews struct{ server, recipient []display }

// dispatcher returns the recipient's view if there is one, else the server's.
func (v mapViews) dispatcher() []display {
	if v.recipient != nil {
		return v.recipient
	}
	return v.server
}

// displays covers the time on duty, as far as it is within the limits. A stretch of duty
// begins with a display of no position, because what the map showed before it is not known.
func displays(positions []position, duty []Stretch, limits Stretch) (all []display) {
	add := func(p position, from, to time.Time) {
		shown := Stretch{from, to}.within(limits)
		if shown.length() >= 0 {
			all = append(all, display{p, shown})
		}
	}
	for _, stretch := range duty {
		current := position{arrived: stretch.From, measured: stretch.From}
		for len(positions) > 0 && !positions[0].arrived.After(stretch.To) {
			add(current, latest(current.arrived, stretch.From), positions[0].arrived)
			current, positions = positions[0], positions[1:]
		}
		add(current, latest(current.arrived, stretch.From), stretch.To)
	}
	return all
}

// Shown yields how wrong the dispatcher's map was: for each second of the drive, the distance from the
// true position to the latest one that had arrived. It leaves out the seconds for which either is unknown.
func (r *Result) Shown() iter.Seq2[time.Time, dissect.Metres] { return r.shown(r.views.dispatcher()) }

func (r *Result) shown(displays []display) iter.Seq2[time.Time, dissect.Metres] {
	return func(yield func(time.Time, dissect.Metres) bool) {
		for _, d := range displays {
			if !d.readable {
				continue
			}
			for at := range r.seconds(d.Stretch) {
				truth, known := r.Track.At(at)
				if known && !yield(at, d.point.DistanceTo(truth)) {
					return
				}
			}
		}
	}
}

// seconds yields the whole seconds since the first fix that fall in a stretch, and skips the long gaps of the log.
func (r *Result) seconds(s Stretch) iter.Seq[time.Time] {
	first := r.firstFix.Add((s.From.Sub(r.firstFix) + time.Second - 1).Truncate(time.Second))
	return func(yield func(time.Time) bool) {
		for at := first; at.Before(s.To); at = at.Add(time.Second) {
			next, _ := r.Track.search(at)
			if next == len(r.Track.points) {
				return
			}
			untilNext := r.Track.points[next].Time.UTC().Sub(at)
			if untilNext > MaxStep {
				at = at.Add(untilNext.Truncate(time.Second))
			}
			if at.Before(s.To) && !yield(at) {
				return
			}
		}
	}
}

// freshFor is two to four times the median interval between positions, and at least 10 s.
func freshFor(positions []position) time.Duration {
	const least = 10 * time.Second
	if len(positions) < 2 {
		return least
	}
	intervals := make([]time.Duration, len(positions)-1)
	for i := range intervals {
		intervals[i] = positions[i+1].arrived.Sub(positions[i].arrived)
	}
	slices.Sort(intervals)
	// A distance trigger shortens the median, and the periodic reports at a standstill are then the long intervals.
	median, long := nearestRank(intervals, 50), nearestRank(intervals, 90)
	return max(least, 2*median, min(long+long/4, 4*median))
}

// Stale returns the stretches of the drive in which the dispatcher had no position that was measured within FreshFor.
func (r *Result) Stale() []Stretch {
	var stretches []Stretch
	for _, d := range r.views.dispatcher() {
		stale := Stretch{latest(d.measured.Add(r.FreshFor), d.From), d.To}
		if stale.length() > 0 {
			stretches = append(stretches, stale)
		}
	}
	return joined(stretches)
}
