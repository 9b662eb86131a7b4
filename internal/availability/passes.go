package availability

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// longestStep is how far apart two fixes may be, in metres, for the user to be taken to have gone straight between them.
const longestStep = 3000

// PassCounter counts how often users came within HoleRadius of each hole's entry. Each
// silence is one pass, and so is each visit without one. Each user's positions must come in time order.
type PassCounter struct {
	// nearby holds the holes that a step which ends in a cube may touch.
	nearby map[cube][]*countedHole
	users  map[dissect.Identity]*traveller
}

type countedHole struct {
	*Hole
	at vector
	// lastSeen holds when each user was last seen before each of their silences.
	lastSeen map[dissect.Identity][]time.Time
}

type traveller struct {
	at   vector
	time time.Time
	// visits lists the holes that the user is at.
	visits []visit
}

type visit struct {
	hole *countedHole
	// counted is set while the visit counts as a pass of its own, which ends if a silence begins in it.
	counted bool
}

const passCube = longestStep + HoleRadius

// NewPassCounter counts into the holes' Passes.
func NewPassCounter(holes []Hole) *PassCounter {
	p := &PassCounter{nearby: map[cube][]*countedHole{}, users: map[dissect.Identity]*traveller{}}
	for i := range holes {
		h := &countedHole{&holes[i], vectorOf(holes[i].Entry), map[dissect.Identity][]time.Time{}}
		h.Passes = len(h.Silences)
		for _, s := range h.Silences {
			h.lastSeen[s.User] = append(h.lastSeen[s.User], s.last.Time)
		}
		for c := range cubeOf(h.at, passCube).around {
			p.nearby[c] = append(p.nearby[c], h)
		}
	}
	return p
}

// CountPasses counts the passes of the fixes of a whole capture.
func CountPasses(holes []Hole, fixes []*timeline.Fix) {
	if len(holes) == 0 {
		return
	}
	p := NewPassCounter(holes)
	for _, f := range fixes {
		p.Add(f.User, SightingOf(f))
	}
}

// Add takes a user's next position.
func (p *PassCounter) Add(user dissect.Identity, s Sighting) {
	if !s.Known() || user == "" {
		return
	}
	at := vectorOf(s.Point)
	t := p.users[user]
	if t == nil {
		t = &traveller{at: at}
		p.users[user] = t
	}
	if s.Time.Before(t.time) {
		return
	}
	from := t.at
	if from.distance(at) > longestStep {
		from = at
	}
	for _, h := range p.nearby[cubeOf(at, passCube)] {
		isThere := slices.ContainsFunc(t.visits, func(v visit) bool { return v.hole == h })
		if !isThere && h.at.distanceToLine(from, at) <= HoleRadius {
			h.Passes++
			t.visits = append(t.visits, visit{h, true})
		}
	}
	for i := range t.visits {
		t.visits[i].discountIfSilent(user, s.Time)
	}
	t.visits = slices.DeleteFunc(t.visits, func(v visit) bool { return v.hole.at.distance(at) > HoleRadius })
	t.at, t.time = at, s.Time
}

// discountIfSilent takes a visit back if this position was the last before a silence, which has been counted already.
func (v *visit) discountIfSilent(user dissect.Identity, at time.Time) {
	isNow := func(t time.Time) bool { return t.Sub(at).Abs() < time.Second }
	if v.counted && slices.ContainsFunc(v.hole.lastSeen[user], isNow) {
		v.hole.Passes--
		v.counted = false
	}
}
