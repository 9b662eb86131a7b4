package rules

import (
	"math"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/geo"
)

// This file compares positions with distances and areas.

// distanceSlack is the share of a distance limit by which a client's own reckoning may differ.
const distanceSlack = 0.1

// travelled is never against: a client may add up the path, which can be far longer than the straight line.
func travelled(limit dissect.Metres, before, after *state.Report) outcome {
	if !before.HasPosition() || !after.HasPosition() {
		return undecided
	}
	d := before.DistanceTo(after)
	beyond := d - limit*(1+distanceSlack)
	switch sure := !before.MarginUnknown() && !after.MarginUnknown(); {
	case sure && beyond > before.ErrorMargin()+after.ErrorMargin():
		return proven
	case sure && beyond > before.Margin()+after.Margin():
		return probable
	case d >= limit*(1-distanceSlack):
		return likely
	}
	return undecided
}

func inShape(r *state.Report, shape geo.Shape, border dissect.Metres) side {
	if !r.HasPosition() {
		return unknownSide
	}
	depth := shape.Depth(r.Position)
	s := sideOf(depth > 0)
	switch clearance := dissect.Metres(math.Abs(depth)-shape.Slack()) - border; {
	case r.MarginUnknown() || clearance <= r.Margin():
		return s.weakened()
	case clearance <= r.ErrorMargin():
		return max(probablyOutside, min(s, probablyInside))
	}
	return s
}

// inArea is where a report lies under every reading of a trigger's area.
func inArea(r *state.Report, t *state.Definition) side {
	lowest, highest := inside, outside
	for _, shape := range t.Shapes {
		s := inShape(r, shape, t.Area.Border)
		lowest, highest = min(lowest, s), max(highest, s)
	}
	return max(lowest, min(highest, unknownSide))
}

// assessArea is proven, probable or against only where every reading is.
func assessArea(t *state.Definition, before, after *state.Report) outcome {
	if len(t.Shapes) == 0 {
		return undecided
	}
	worst, best := proven, against
	for _, shape := range t.Shapes {
		o := crossing(t.Transition, inShape(before, shape, t.Area.Border), inShape(after, shape, t.Area.Border))
		worst, best = min(worst, o), max(best, o)
	}
	if worst >= probable {
		return worst
	}
	return min(best, likely)
}

// crossedArea returns a trigger whose area the user entered or left, or nil. It bears out
// an AnyAreaChange, for which the specification does not say what the areas are.
func crossedArea(v *review) *state.Trigger {
	for i := range v.criteria.Triggers {
		r := &v.criteria.Triggers[i]
		for _, shape := range r.Shapes {
			if crossing(dissect.AnyChange, inShape(v.baseline, shape, 0), inShape(v.Report, shape, 0)) >= likely {
				return r
			}
		}
	}
	return nil
}
