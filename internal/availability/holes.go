package availability

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// HoleRadius is how near to each other the silences of a hole begin, in metres.
const HoleRadius = 300

// Hole is a place where three or more silences, of two or more users, began at different times.
type Hole struct {
	// Entry is the middle of where the users were last seen.
	Entry dissect.Point
	// Exit is the most typical place where they were seen again, if anyone was.
	Exit      dissect.Point
	ExitKnown bool
	// Cell is the one that most were last seen in.
	Cell dissect.Cell
	// Silences is in time order.
	Silences []Silence
	Users    int
	// Passes counts how often a user came by, with a silence or without. It is 0 until a PassCounter has counted.
	Passes int
	Lost   Seconds
}

// Silence is one unbroken stretch of a user's lost time.
type Silence struct {
	User, SIPIdentity dissect.Identity
	Service           dissect.Service
	Start, End        time.Time
	// Cell is the one that the user was last seen in.
	Cell dissect.Cell

	last, next Sighting
}

// Holes returns the holes of a whole capture, the worst first. Each user's spans and fixes must be in time order.
func Holes(spans []audit.Span, fixes []*timeline.Fix) []Hole {
	var finder HoleFinder
	for _, s := range spans {
		if s.State == audit.Lost {
			finder.Add(new(FromAudit(s)))
		}
	}
	holes := finder.Holes()
	CountPasses(holes, fixes)
	return holes
}

// HoleAt returns the hole that has a silence of the user's between two times, or nil.
func HoleAt(holes []Hole, user dissect.Identity, from, until time.Time) *Hole {
	isIt := func(s Silence) bool { return s.User == user && !s.Start.After(until) && !s.End.Before(from) }
	i := slices.IndexFunc(holes, func(h Hole) bool { return slices.ContainsFunc(h.Silences, isIt) })
	if i < 0 {
		return nil
	}
	return &holes[i]
}

// HoleFinder gathers silences. Each user's spans must come in time order. The zero value is ready.
type HoleFinder struct {
	silences []*candidate
	// latest is each user's latest silence, which their next span may continue.
	latest map[dissect.Identity]*candidate
}

// candidate is a silence that may be part of a hole.
type candidate struct {
	Silence
	at vector
	// ruledOut is set for one that says nothing of its place, and for one that is in a hole already.
	ruledOut bool
}

// Add takes a span of any state.
func (f *HoleFinder) Add(s *Span) {
	if s.State != audit.Lost {
		return
	}
	if f.latest == nil {
		f.latest = map[dissect.Identity]*candidate{}
	}
	c := f.latest[s.User]
	if c == nil || !c.End.Equal(s.Start) {
		silence := Silence{User: s.User, SIPIdentity: s.SIPIdentity, Service: s.Service, Start: s.Start, Cell: s.Cell, last: s.Last}
		c = &candidate{Silence: silence, at: vectorOf(s.Last.Point)}
		// A report that was refused did arrive, so there was no silence.
		c.ruledOut = !s.Last.Known() || s.Finding == audit.ReportRejected
		f.latest[s.User], f.silences = c, append(f.silences, c)
	}
	c.End, c.next, c.ruledOut = s.End, s.Next, c.ruledOut || s.InIncident
}

// Holes returns the holes, with the most lost time first. It uses the silences up.
func (f *HoleFinder) Holes() []Hole {
	seeds := slices.DeleteFunc(f.silences, func(c *candidate) bool { return c.ruledOut })
	*f = HoleFinder{}
	slices.SortFunc(seeds, func(a, b *candidate) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.User, b.User)) })
	m := silenceMap{}
	for _, c := range seeds {
		m[c.cube()] = append(m[c.cube()], c)
	}
	// The most crowded places go first, so that a stray silence beside a hole can't take a part of it.
	slices.SortStableFunc(seeds, func(a, b *candidate) int { return len(m[b.cube()]) - len(m[a.cube()]) })
	var holes []Hole
	// failed holds the small cubes where no hole was found, so that one user's many silences at a depot are tried once.
	failed := map[cube]bool{}
	for _, seed := range seeds {
		spot := cubeOf(seed.at, HoleRadius/10)
		if seed.ruledOut || failed[spot] {
			continue
		}
		members := m.holeNear(seed.at)
		failed[spot] = members == nil
		if members != nil {
			holes = append(holes, newHole(members))
		}
	}
	slices.SortStableFunc(holes, func(a, b Hole) int { return cmp.Compare(b.Lost, a.Lost) })
	return holes
}

func (c *candidate) cube() cube { return cubeOf(c.at, HoleRadius) }

// silenceMap finds silences by where they began.
type silenceMap map[cube][]*candidate

// near returns the silences around a place that are in no hole yet.
func (m silenceMap) near(centre vector) (near []*candidate) {
	for c := range cubeOf(centre, HoleRadius).around {
		for _, s := range m[c] {
			if !s.ruledOut && s.at.distance(centre) <= HoleRadius {
				near = append(near, s)
			}
		}
	}
	return near
}

// holeNear takes the silences of a hole at or beside a place, and returns nil if there is none.
func (m silenceMap) holeNear(place vector) []*candidate {
	members := m.near(place)
	if !makeAHole(members, place) {
		return nil
	}
	// The place may be at the hole's edge, so move to the middle while that brings in more.
	for {
		centre := middle(members)
		more := m.near(centre)
		if len(more) <= len(members) || !makeAHole(more, centre) {
			break
		}
		members = more
	}
	for _, c := range members {
		c.ruledOut = true
	}
	return members
}

func middle(silences []*candidate) (sum vector) {
	for _, c := range silences {
		sum = sum.plus(c.at.times(1 / float64(len(silences))))
	}
	return sum
}

// makeAHole looks for three silences of two or more users that are near each other, and apart in time.
// Of very many, it tries those nearest to the centre.
func makeAHole(silences []*candidate, centre vector) bool {
	const most, mostOfOneUser = 64, 16
	slices.SortStableFunc(silences, func(a, b *candidate) int { return cmp.Compare(a.at.distance(centre), b.at.distance(centre)) })
	var tried []*candidate
	ofUser := map[dissect.Identity]int{}
	for _, c := range silences {
		ofUser[c.User]++
		if ofUser[c.User] <= mostOfOneUser && len(tried) < most {
			tried = append(tried, c)
		}
	}
	for i, a := range tried {
		for j, b := range tried[:i] {
			isThird := func(c *candidate) bool { return (c.User != a.User || c.User != b.User) && c.repeats(a) && c.repeats(b) }
			if a.repeats(b) && slices.ContainsFunc(tried[:j], isThird) {
				return true
			}
		}
	}
	return false
}

// repeats reports whether two silences began at one place, and not together. Handsets that lose
// the network at one moment miss their reports within one reporting period of each other.
func (c *candidate) repeats(other *candidate) bool {
	const longestPeriod = 5 * time.Minute
	period := min(max(c.Start.Sub(c.last.Time), other.Start.Sub(other.last.Time)), longestPeriod)
	return c.at.distance(other.at) <= HoleRadius && c.Start.Sub(other.Start).Abs() > period+audit.DefaultTolerance
}

func newHole(members []*candidate) Hole {
	h := Hole{Entry: middle(members).point()}
	slices.SortFunc(members, func(a, b *candidate) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.User, b.User)) })
	users, inCell := map[dissect.Identity]bool{}, map[dissect.Cell]int{}
	var exits []vector
	for _, c := range members {
		h.Silences, users[c.User] = append(h.Silences, c.Silence), true
		h.Lost += Seconds(c.End.Sub(c.Start).Seconds())
		if c.next.Known() {
			exits = append(exits, vectorOf(c.next.Point))
		}
		if c.Cell != (dissect.Cell{}) {
			inCell[c.Cell]++
		}
		if inCell[c.Cell] > inCell[h.Cell] {
			h.Cell = c.Cell
		}
	}
	h.Users, h.ExitKnown = len(users), len(exits) > 0
	if h.ExitKnown {
		h.Exit = mostTypical(exits).point()
	}
	return h
}

// mostTypical returns the place that is nearest to the median. A mean could lie between two exits, where nobody came out.
func mostTypical(places []vector) vector {
	var median vector
	for axis := range median {
		slices.SortStableFunc(places, func(a, b vector) int { return cmp.Compare(a[axis], b[axis]) })
		median[axis] = places[len(places)/2][axis]
	}
	return slices.MinFunc(places, func(a, b vector) int { return cmp.Compare(a.distance(median), b.distance(median)) })
}
