package audit

import (
	"math"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/geo"
)

const (
	// baseMargin covers the coding of a position, and movement between a firing and its fix.
	baseMargin dissect.Metres = 10
	// unknownMargin is what an error needs where no accuracy is reported.
	unknownMargin dissect.Metres = 50
	// distanceSlack is the share of a distance limit by which a client's own reckoning may differ.
	distanceSlack = 0.1
	// radiusStep is the unit of the inner radius of TS 23.032 6.6, which some clients use for Radius.
	radiusStep = 5
)

func (r *report) located() bool { return r.fix.Known.Has(dissect.Coordinate) }

// margin is how far the handset may have been from its reported position.
func (r *report) margin() dissect.Metres { return baseMargin + r.fix.HorizontalAccuracy() }

// errorMargin is the margin that an error must clear.
func (r *report) errorMargin() dissect.Metres {
	if r.fix.Known.Has(dissect.HorizontalAccuracy) {
		return r.margin()
	}
	return unknownMargin
}

// marginUnknown is set where an accuracy was sent but can't be read.
func (r *report) marginUnknown() bool { return r.fix.Unreadable.Has(dissect.HorizontalAccuracy) }

func (r *report) distanceTo(o *report) dissect.Metres {
	return dissect.Metres(r.position.DistanceTo(o.position))
}

// travelled is never against: a client may add up the path, which can be far longer than the straight line.
func travelled(limit dissect.Metres, before, after *report) outcome {
	if !before.located() || !after.located() {
		return undecided
	}
	d := before.distanceTo(after)
	beyond := d - limit*(1+distanceSlack)
	switch sure := !before.marginUnknown() && !after.marginUnknown(); {
	case sure && beyond > before.errorMargin()+after.errorMargin():
		return proven
	case sure && beyond > before.margin()+after.margin():
		return probable
	case d >= limit*(1-distanceSlack):
		return likely
	}
	return undecided
}

// readings returns each shape that a client may take an area for. Where it has both a polygon and an arc,
// what holds for each alone also holds for their union and their intersection.
func readings(a *dissect.Area) (shapes []geo.Shape, flaw string) {
	if len(a.Corners) > 0 || a.Arc == nil {
		corners := make([]geo.Point, len(a.Corners))
		for i, c := range a.Corners {
			corners[i] = geo.Point(c)
		}
		polygon, err := geo.NewPolygon(corners)
		if err != nil {
			return nil, "has a polygon that " + err.Error()
		}
		shapes = append(shapes, polygon)
	}
	if arc := a.Arc; arc != nil {
		for _, unit := range [...]float64{1, radiusStep} {
			sector, err := geo.NewSector(geo.Point(arc.Center), unit*float64(arc.Radius), arc.OffsetAngle, arc.IncludedAngle)
			if err != nil {
				return nil, "has an arc that " + err.Error()
			}
			shapes = append(shapes, sector)
		}
	}
	return shapes, ""
}

func (r *report) inShape(shape geo.Shape, border dissect.Metres) side {
	if !r.located() {
		return unknownSide
	}
	depth := shape.Depth(r.position)
	s := sideOf(depth > 0)
	switch clearance := dissect.Metres(math.Abs(depth)-shape.Slack()) - border; {
	case r.marginUnknown() || clearance <= r.margin():
		return s.weakened()
	case clearance <= r.errorMargin():
		return max(probablyOutside, min(s, probablyInside))
	}
	return s
}

// inArea is where a report lies under every reading of a trigger's area.
func (r *report) inArea(rule *rule) side {
	lowest, highest := inside, outside
	for _, shape := range rule.shapes {
		s := r.inShape(shape, rule.Area.Border)
		lowest, highest = min(lowest, s), max(highest, s)
	}
	return max(lowest, min(highest, unknownSide))
}

// assessArea is proven, probable or against only where every reading is.
func assessArea(r *rule, before, after *report) outcome {
	if len(r.shapes) == 0 {
		return undecided
	}
	worst, best := proven, against
	for _, shape := range r.shapes {
		o := crossing(r.Transition, before.inShape(shape, r.Area.Border), after.inShape(shape, r.Area.Border))
		worst, best = min(worst, o), max(best, o)
	}
	if worst >= probable {
		return worst
	}
	return min(best, likely)
}

// crossedArea returns a trigger whose area the user entered or left, or nil. It bears out
// an AnyAreaChange, for which the specification does not say what the areas are.
func crossedArea(v *review) *rule {
	for i := range v.criteria.rules {
		r := &v.criteria.rules[i]
		for _, shape := range r.shapes {
			if crossing(dissect.AnyChange, v.base.inShape(shape, 0), v.inShape(shape, 0)) >= likely {
				return r
			}
		}
	}
	return nil
}

// namesAreaAlias reports whether the report may name an area trigger by the second ID
// that the prose of TS 24.379 F.3.3 puts on its GeographicalArea.
func (v *review) namesAreaAlias(r *rule) bool {
	return r.Kind == dissect.AreaTrigger && slices.ContainsFunc(v.criteria.rules, func(o rule) bool {
		return o.Element == "GeographicalArea" && o.named.seq == v.seq
	})
}
