package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// This file says whether a trigger's condition came about between two reports.

// outcome is what two reports say of a trigger's condition.
type outcome uint8

const (
	against   outcome = iota
	undecided         // a value is unknown, or the readings differ
	likely            // it came about under some fair reading: enough to confirm a firing
	probable          // it came about under every one, if a fix with no accuracy is good: enough for a warning
	proven            // it came about under every one: enough for an error
)

// side is where a report lies with respect to a cell or an area. Negating it swaps inside and outside.
type side int8

const (
	outside         side = iota - 3
	probablyOutside      // clear of the edge, but not by enough for a fix with no accuracy
	perhapsOutside
	unknownSide
	perhapsInside
	probablyInside
	inside
)

// weakened is the side where the evidence for it is not beyond doubt.
func (s side) weakened() side { return max(perhapsOutside, min(s, perhapsInside)) }

func (s side) isClear() bool { return s != s.weakened() }

func sideOf(in bool) side {
	if in {
		return inside
	}
	return outside
}

func crossing(t dissect.Transition, before, after side) outcome {
	switch {
	case t == dissect.AnyChange:
		return max(crossing(dissect.Enter, before, after), crossing(dissect.Exit, before, after))
	case t == dissect.Exit:
		return crossing(dissect.Enter, -before, -after)
	case before == unknownSide || after == unknownSide:
		return undecided
	case before == outside && after == inside:
		return proven
	case before <= probablyOutside && after >= probablyInside:
		return probable
	case before < 0 && after > 0:
		return likely
	case before >= probablyInside && after >= probablyInside, after <= probablyOutside:
		return against
	}
	return undecided
}

// change turns where a report lies with respect to the baseline's cell or area into an outcome.
func change(s side) outcome {
	switch s {
	case outside:
		return proven
	case perhapsOutside:
		return likely
	case inside:
		return against
	}
	return undecided
}

// assess says whether a trigger's condition came about between two reports.
func assess(t *state.Definition, before, after *state.Report) outcome {
	switch {
	case t.Kind == dissect.DistanceTrigger:
		return travelled(t.Distance, before, after)
	case t.Kind == dissect.AreaTrigger:
		return assessArea(t, before, after)
	case t.Transition == dissect.AnyChange:
		return change(stayed(t.Kind, before, after))
	}
	return crossing(t.Transition, within(before, t.Trigger), within(after, t.Trigger))
}

// mustHaveFired is assess for those who want only probable or proven. Every report asks this of every trigger, so it gives up on an area early.
func mustHaveFired(t *state.Definition, before, after *state.Report) outcome {
	if len(t.Shapes) > 0 {
		s := inShape(after, t.Shapes[0], t.Area.Border)
		if !s.isClear() || t.Transition == dissect.Enter && s < 0 || t.Transition == dissect.Exit && s > 0 {
			return undecided
		}
	}
	return assess(t, before, after)
}

// isChange reports whether a trigger's condition is a change between two reports.
func isChange(k dissect.TriggerKind) bool {
	return k == dissect.DistanceTrigger || state.PlaceName(k) != ""
}
