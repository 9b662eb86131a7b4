package availability

import (
	"testing"

	"locsniff/audit"
	"locsniff/dissect"
)

// east returns a place on the equator, so many metres east of the antimeridian.
func east(metres float64) dissect.Point {
	longitude := 180 + metres/111_195
	if longitude > 180 {
		longitude -= 360
	}
	return dissect.Point{Longitude: longitude}
}

// silence is a minute's silence of a user who reports every 10 s, and comes out a kilometre on.
func silence(user dissect.Identity, start int, metres float64) *Span {
	s := span(user, audit.Lost, start, start+60, 7)
	s.Last, s.Next = Sighting{at(start - 10), east(metres)}, Sighting{at(start + 60), east(metres + 1000)}
	return s
}

func holesOf(spans ...*Span) []Hole {
	var finder HoleFinder
	for _, s := range spans {
		finder.Add(s)
	}
	return finder.Holes()
}

func TestAHoleAndItsNearMisses(t *testing.T) {
	with := func(s *Span, change func(*Span)) *Span {
		change(s)
		return s
	}
	first, second := silence("a", 0, -100), silence("b", 600, 0)
	holes := holesOf(first, second, silence("a", 1200, 100), silence("c", 1800, 5000))
	if len(holes) != 1 {
		t.Fatal(holes)
	}
	if h := holes[0]; h.Users != 2 || len(h.Silences) != 3 || h.Lost != 180 || h.Cell.ID != 7 || h.Entry.DistanceTo(east(0)) > 1 || h.Exit.DistanceTo(east(1000)) > 1 {
		t.Errorf("%+v", h)
	}
	if HoleAt(holes, "b", at(610), at(620)) == nil || HoleAt(holes, "c", at(1800), at(1860)) != nil {
		t.Error("HoleAt is wrong")
	}
	for name, spans := range map[string][]*Span{
		"two silences":       {first, second},
		"one user":           {first, silence("a", 600, 0), silence("a", 1200, 100)},
		"too far":            {first, second, silence("a", 1200, 210)},
		"together":           {first, second, silence("c", 605, 100)},
		"one in two spans":   {first, second, silence("b", 660, 0)},
		"in an incident":     {first, second, with(silence("a", 1200, 100), func(s *Span) { s.InIncident = true })},
		"refused reports":    {first, second, with(silence("a", 1200, 100), func(s *Span) { s.Finding = audit.ReportRejected })},
		"unobserved":         {first, second, with(silence("a", 1200, 100), func(s *Span) { s.State = audit.Unobserved })},
		"with no last place": {first, second, with(silence("a", 1200, 100), func(s *Span) { s.Last.Time = Sighting{}.Time })},
	} {
		if holes := holesOf(spans...); len(holes) > 0 {
			t.Errorf("%s: %+v", name, holes)
		}
	}
}

func TestPasses(t *testing.T) {
	spans := []*Span{silence("a", 0, -100), silence("b", 600, 0), silence("a", 1200, 100)}
	holes := holesOf(spans...)
	counter := NewPassCounter(holes)
	for _, s := range spans {
		counter.Add(s.User, s.Last)
		counter.Add(s.User, s.Next)
	}
	// One drives through between two fixes, one stays for three, and one turns back early.
	for user, way := range map[dissect.Identity][]float64{"c": {-600, 600}, "d": {-900, -100, 0, 100, 900}, "e": {-900, -400, -900}} {
		for i, metres := range way {
			counter.Add(user, Sighting{at(i * 30), east(metres)})
		}
	}
	if holes[0].Passes != 5 {
		t.Errorf("%d passes, want the three silences and two more", holes[0].Passes)
	}
}
