package availability

import (
	"cmp"
	"math"
	"slices"
	"time"

	"locsniff/audit"
)

// Causes lists what time can be lost to, in the order of Totals.LostTo.
var Causes = [...]audit.Cause{
	audit.CauseServer, audit.CauseRegistration, audit.CauseNetwork, audit.CauseCell, audit.CauseRadio, audit.CauseHandset, audit.CauseUnknown,
}

// Seconds is a sum of time. It isn't a time.Duration, which the users of a nation overflow within days.
type Seconds float64

// Totals is the sum of some spans.
type Totals struct {
	Located, Lost, Unobserved Seconds
	// Silences counts the stretches of lost time. One that runs through several groups counts in the first.
	Silences int
	// Longest is the longest unbroken lost time of one user inside the group.
	Longest Seconds
	// LostTo splits Lost by Causes.
	LostTo [len(Causes)]Seconds
}

// OnDuty is all the time.
func (t *Totals) OnDuty() Seconds { return t.Located + t.Lost + t.Unobserved }

// Percent is the share of located time in located and lost time, and unknown where there was neither.
// It is rounded down to two decimals, so 100 means that nothing was lost.
func (t *Totals) Percent() (_ float64, known bool) {
	switch {
	case t.Located+t.Lost == 0:
		return 0, false
	case t.Lost == 0:
		return 100, true
	}
	const slack = 1e-7 // for the error of adding floats
	return min(math.Floor(float64(1e4*t.Located/(t.Located+t.Lost))+slack), 9999) / 100, true
}

// MainCause returns the cause that the most time was lost to, or "" if none was lost.
func (t *Totals) MainCause() audit.Cause {
	if t.Lost == 0 {
		return ""
	}
	return Causes[slices.Index(t.LostTo[:], slices.Max(t.LostTo[:]))]
}

func (t *Totals) add(s *Span, length time.Duration) {
	seconds := Seconds(length.Seconds())
	switch s.State {
	case audit.Located:
		t.Located += seconds
	case audit.Unobserved:
		t.Unobserved += seconds
	case audit.Lost:
		t.Lost += seconds
		cause := slices.Index(Causes[:], s.Cause)
		if cause < 0 {
			cause = slices.Index(Causes[:], audit.CauseUnknown)
		}
		t.LostTo[cause] += seconds
	}
}

// SortWorstFirst puts the groups with the lowest availability first, then those that were observed the least.
func SortWorstFirst(groups []Group) {
	percent := func(g *Group) float64 {
		share, known := g.Percent()
		if !known {
			return 100
		}
		return share
	}
	slices.SortStableFunc(groups, func(a, b Group) int {
		return cmp.Or(cmp.Compare(percent(&a), percent(&b)), cmp.Compare(b.Lost, a.Lost), cmp.Compare(b.Unobserved, a.Unobserved))
	})
}

// Column is one number of the Totals, as rows show it and --require tests it.
type Column struct {
	Name     string
	Decimals int
	Of       func(*Totals) (_ float64, known bool)
}

// Columns lists the numbers in the order of the output.
func Columns() []Column {
	seconds := func(name string, of func(*Totals) Seconds) Column {
		return Column{name, 1, func(t *Totals) (float64, bool) { return math.Round(float64(of(t))*10) / 10, true }}
	}
	columns := []Column{
		seconds("on_duty_s", (*Totals).OnDuty),
		seconds("located_s", func(t *Totals) Seconds { return t.Located }),
		seconds("lost_s", func(t *Totals) Seconds { return t.Lost }),
		seconds("unobserved_s", func(t *Totals) Seconds { return t.Unobserved }),
		{"availability_pct", 2, (*Totals).Percent},
		{"silences", 0, func(t *Totals) (float64, bool) { return float64(t.Silences), true }},
		seconds("longest_s", func(t *Totals) Seconds { return t.Longest }),
	}
	for i, cause := range Causes {
		columns = append(columns, seconds("lost_"+string(cause)+"_s", func(t *Totals) Seconds { return t.LostTo[i] }))
	}
	return columns
}
