package city

import (
	"sort"
	"time"
)

// Speed is in kilometres an hour.
type Speed int64

// Route says where a unit is at any time since the start. Its methods extend it, and chain.
type Route struct{ marks []mark }

type mark struct {
	time   time.Duration
	place  Point
	height Length // above the ground
}

// From starts a route on the ground.
func From(p Point) *Route { return &Route{[]mark{{place: p}}} }

func (r *Route) last() mark { return r.marks[len(r.marks)-1] }

// End returns when the route ends. The unit then stays where it is.
func (r *Route) End() time.Duration { return r.last().time }

// Via goes in straight lines through the points.
func (r *Route) Via(speed Speed, points ...Point) *Route {
	for _, p := range points {
		m := r.last()
		m.time += time.Duration(m.place.Distance(p)) * 36 * time.Millisecond / time.Duration(speed)
		m.place = p
		r.marks = append(r.marks, m)
	}
	return r
}

// Climb changes the height above the ground, on the spot.
func (r *Route) Climb(height Length, taking time.Duration) *Route {
	m := r.last()
	r.marks = append(r.marks, mark{m.time + taking, m.place, height})
	return r
}

// Stop waits.
func (r *Route) Stop(d time.Duration) *Route { return r.Climb(r.last().height, d) }

// StopUntil waits until a time since the start, unless that has passed.
func (r *Route) StopUntil(t time.Duration) *Route { return r.Stop(max(0, t-r.End())) }

// At returns the place, and the height above the ground.
func (r *Route) At(t time.Duration) (Point, Length) {
	i := sort.Search(len(r.marks), func(i int) bool { return r.marks[i].time > t })
	if i == len(r.marks) {
		return r.last().place, r.last().height
	}
	a, b := r.marks[i-1], r.marks[i]
	done, whole := Length((t - a.time).Microseconds()), Length((b.time-a.time).Microseconds())+1
	return a.place.Add(b.place.sub(a.place).scale(done, whole)), a.height + (b.height-a.height)*done/whole
}
