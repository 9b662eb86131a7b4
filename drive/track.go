package drive

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/drive/internal/gpslog"
)

// MaxStep is the longest time between two points of a log over which the straight line is taken as true.
const MaxStep = gpslog.MaxStep

// Track is where a vehicle really was. It is safe for concurrent use.
type Track struct {
	points []gpslog.Point // at least one, in time order, each time once
}

// span returns the times of the first and last points.
func (t *Track) span() (first, last time.Time) {
	return t.points[0].Time.UTC(), t.points[len(t.points)-1].Time.UTC()
}

// search returns the index of the first point at or after a time.
func (t *Track) search(at time.Time) (index int, exact bool) {
	return slices.BinarySearchFunc(t.points, gpslog.At(at), func(p gpslog.Point, at gpslog.Instant) int {
		return cmp.Compare(p.Time, at)
	})
}

// At returns the true position at a time: a point of that time, or the place
// on the straight line between two points that are at most MaxStep apart.
func (t *Track) At(at time.Time) (dissect.Point, bool) {
	i, exact := t.search(at)
	if exact {
		return t.points[i].Point, true
	}
	if i == 0 || i == len(t.points) {
		return dissect.Point{}, false
	}
	before, after := t.points[i-1], t.points[i]
	step := after.Time.Sub(before.Time)
	if step > MaxStep {
		return dissect.Point{}, false
	}
	share := float64(gpslog.At(at).Sub(before.Time)) / float64(step)
	eastwards := math.Remainder(after.Longitude-before.Longitude, 360) // the short way, also across 180°
	return dissect.Point{
		Latitude:  before.Latitude + share*(after.Latitude-before.Latitude),
		Longitude: math.Remainder(before.Longitude+share*eastwards, 360),
	}, true
}

// Points yields the log's points from one time to another, both included.
func (t *Track) Points(from, to time.Time) iter.Seq2[time.Time, dissect.Point] {
	return func(yield func(time.Time, dissect.Point) bool) {
		first, _ := t.search(from)
		end := gpslog.At(to)
		for _, p := range t.points[first:] {
			if p.Time > end || !yield(p.Time.UTC(), p.Point) {
				return
			}
		}
	}
}

// route yields the points between two times, led and ended by the positions at those times where they are known.
func (t *Track) route(from, to time.Time) iter.Seq[dissect.Point] {
	return func(yield func(dissect.Point) bool) {
		if start, known := t.At(from); known && !yield(start) {
			return
		}
		for _, p := range t.Points(from, to) {
			if !yield(p) {
				return
			}
		}
		if end, known := t.At(to); known {
			yield(end)
		}
	}
}

// distance returns the way travelled between two times. A gap in the log counts as a straight line.
func (t *Track) distance(from, to time.Time) dissect.Metres {
	// A receiver that stands still wanders by a few metres, which must not add up to a journey.
	const wander = 5
	var (
		total   dissect.Metres
		rest    dissect.Metres // from the last point that counted
		counted dissect.Point
		started bool
	)
	for p := range t.route(from, to) {
		if !started {
			counted, started = p, true
		}
		rest = counted.DistanceTo(p)
		if rest >= wander {
			total, rest, counted = total+rest, 0, p
		}
	}
	return total + rest
}
