package drive

import (
	"iter"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// display is the time for which one fix was the latest position on the dispatcher's map.
type display struct {
	*timeline.Fix
	// until is when the next position arrived. For the last, it is the time of the user's last fix.
	until time.Time
}

// displays counts a position that is encrypted for us too, since the dispatcher could read it.
func displays(fixes []*timeline.Fix) []display {
	var all []display
	for _, f := range fixes {
		if len(all) > 0 {
			all[len(all)-1].until = f.Time
		}
		if (f.Known | f.Unreadable).Has(dissect.Coordinate) {
			all = append(all, display{Fix: f, until: f.Time})
		}
	}
	return all
}

// Shown yields how wrong the dispatcher's map was: for each second from the first fix to the last, the distance from
// the true position to the latest one that had arrived. It leaves out the seconds for which either is unknown.
func (r *Result) Shown() iter.Seq2[time.Time, dissect.Metres] { return r.shown(r.displays) }

func (r *Result) shown(displays []display) iter.Seq2[time.Time, dissect.Metres] {
	return func(yield func(time.Time, dissect.Metres) bool) {
		for _, d := range displays {
			if !d.Known.Has(dissect.Coordinate) {
				continue
			}
			for at := range r.seconds(d) {
				truth, known := r.Track.At(at)
				if known && !yield(at, d.Point.DistanceTo(truth)) {
					return
				}
			}
		}
	}
}

// seconds yields the whole seconds since the first fix that fall in a display, and skips the long gaps of the log.
func (r *Result) seconds(d display) iter.Seq[time.Time] {
	origin := r.Fixes[0].Time
	roundUp := func(t time.Time) time.Time {
		return origin.Add((t.Sub(origin) + time.Second - 1).Truncate(time.Second))
	}
	end := d.until
	if d.Fix == r.displays[len(r.displays)-1].Fix {
		end = end.Add(time.Nanosecond) // no later position takes this moment
	}
	return func(yield func(time.Time) bool) {
		for at := roundUp(d.Time); at.Before(end); at = at.Add(time.Second) {
			next, _ := r.Track.search(at)
			if next == len(r.Track.points) {
				return
			}
			if resumes := r.Track.points[next].Time.UTC(); resumes.Sub(at) > MaxStep {
				at = at.Add(resumes.Sub(at).Truncate(time.Second))
			}
			if at.Before(end) && !yield(at) {
				return
			}
		}
	}
}

// Stretch is a span of a drive.
type Stretch struct{ From, To time.Time }

// FreshFor returns for how long after its measuring a position counts as fresh:
// two to four times the user's median interval between positions, and at least 10 s.
func (r *Result) FreshFor() time.Duration {
	const least = 10 * time.Second
	if len(r.displays) < 2 {
		return least
	}
	intervals := make([]time.Duration, len(r.displays)-1)
	for i := range intervals {
		intervals[i] = r.displays[i].until.Sub(r.displays[i].Time)
	}
	slices.Sort(intervals)
	// A distance trigger shortens the median, and the periodic reports at a standstill are then the long intervals.
	median, long := nearestRank(intervals, 50), nearestRank(intervals, 90)
	return max(least, 2*median, min(long+long/4, 4*median))
}

// Stale returns the stretches between the first position and the last fix in which the dispatcher had no fresh position.
func (r *Result) Stale() []Stretch {
	freshFor := r.FreshFor()
	var stretches []Stretch
	for _, d := range r.displays {
		from := measured(d.Fix).Add(freshFor)
		if from.Before(d.Time) {
			from = d.Time
		}
		switch last := len(stretches) - 1; {
		case !from.Before(d.until):
		case last >= 0 && stretches[last].To.Equal(from):
			stretches[last].To = d.until
		default:
			stretches = append(stretches, Stretch{from, d.until})
		}
	}
	return stretches
}
