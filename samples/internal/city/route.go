package city

import (
	"sort"
	"time"

	"locsniff/samples/internal/dice"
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

// Roam drives from a random corner, turning at random and stopping now and then. It keeps within
// reach blocks of the origin.
func (c City) Roam(d *dice.Dice, reach int64, until time.Duration) *Route {
	spread := func() int64 { return d.Between(-reach/2, reach/2) + d.Between(-reach/2, reach/2) }
	place := [2]int64{spread(), spread()}
	corner := func() Point { return c.Corner(int(place[0]), int(place[1])) }
	r := From(corner())
	for axis := d.Between(0, 1); r.End() < until; axis = 1 - axis {
		place[axis] = max(-reach, min(reach, place[axis]+d.Between(-4, 4)))
		r.Via(Speed(d.Between(25, 65)), corner()).Stop(d.Millis(0, 30_000))
	}
	return r
}
