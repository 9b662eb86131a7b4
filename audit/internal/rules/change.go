package rules

import (
	"fmt"
	"strconv"
	"strings"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// changeSeen is what two reports show of a trigger's condition.
type changeSeen struct {
	Trigger       *state.Definition
	Before, After state.Report
}

func changeOf(t *state.Trigger, before, after *state.Report) *changeSeen {
	return &changeSeen{t.Definition, *before, *after}
}

func (f *changeSeen) String() string {
	t, frame := f.Trigger, f.Before.Frame.Number()
	name, was, is := state.PlaceName(t.Kind), valueOf(&f.Before, t.Kind), valueOf(&f.After, t.Kind)
	if t.Kind == dissect.DistanceTrigger || t.Kind == dissect.AreaTrigger {
		name = "coordinate"
	}
	switch {
	case is == "":
		return "the report shows no readable " + name
	case was == "":
		return fmt.Sprintf("the baseline in frame %d shows no readable %s", frame, name)
	case t.Kind == dissect.DistanceTrigger:
		return fmt.Sprintf("moved %s since frame %d; the limit is %s", words.Metres(f.Before.DistanceTo(&f.After)), frame, words.Metres(t.Distance))
	case t.Kind == dissect.AreaTrigger:
		return f.inArea()
	case was == is:
		return fmt.Sprintf("the %s is %s, as it was in frame %d", name, is, frame)
	}
	return fmt.Sprintf("the %s changed from %s in frame %d to %s", name, was, frame, is)
}

// inArea gives the figures of the reading that is most in favour of a firing.
func (f *changeSeen) inArea() string {
	t, best, found := f.Trigger, 0, against
	for i, shape := range t.Shapes {
		if o := crossing(t.Transition, inShape(&f.Before, shape, t.Area.Border), inShape(&f.After, shape, t.Area.Border)); o > found {
			best, found = i, o
		}
	}
	name := "the polygon"
	switch fromEnd := len(t.Shapes) - best; {
	case t.Area.Arc != nil && fromEnd == 1:
		name = "the arc (radius in 5 m steps)"
	case t.Area.Arc != nil && fromEnd == 2:
		name = "the arc (radius in metres)"
	}
	depth := func(r *state.Report) string {
		d := dissect.Metres(t.Shapes[best].Depth(r.Position))
		if d > 0 {
			return words.Metres(d) + " inside"
		}
		return words.Metres(d) + " outside"
	}
	return fmt.Sprintf("the user was %s %s in frame %d, and is now %s", depth(&f.Before), name, f.Before.Frame.Number(), depth(&f.After))
}

// valueOf is the report's value for a kind of trigger, or empty.
func valueOf(r *state.Report, k dissect.TriggerKind) string {
	switch k {
	case dissect.CellTrigger:
		var cells []string
		if r.Fix.Known.Has(dissect.ServingECGI) {
			cells = append(cells, r.Fix.ECGI.String())
		}
		if r.Fix.Known.Has(dissect.ServingNCGI) {
			cells = append(cells, "NR "+r.Fix.NCGI.String())
		}
		return strings.Join(cells, " with ")
	case dissect.PLMNTrigger:
		return plmnOf(r).String()
	case dissect.TrackingAreaTrigger:
		if r.TrackingArea.PLMN[0] != 0 {
			return r.TrackingArea.String()
		}
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := broadcastArea(r, k); ok {
			return strconv.Itoa(int(area))
		}
	default:
		if r.HasPosition() {
			return "located"
		}
	}
	return ""
}
