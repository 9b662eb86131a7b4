package audit

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"locsniff/dissect"
)

// Describe returns a trigger's criterion in a few words: "every 30 s", "enter cell 001010-257".
func Describe(t *dissect.Trigger) string {
	switch {
	case t.Kind == dissect.OtherTrigger:
		if t.Element == "" {
			return "unknown kind"
		}
		return t.Element
	case signalling(t.Kind):
		return "on " + signalName(t.Kind)
	case t.Kind == dissect.PeriodicTrigger:
		return "every " + operand(t)
	case t.Kind == dissect.DistanceTrigger:
		return "moved " + operand(t)
	case t.Transition == dissect.Enter:
		return "enter " + operand(t)
	case t.Transition == dissect.Exit:
		return "exit " + operand(t)
	}
	return "any " + placeName(t.Kind) + " change"
}

func operand(t *dissect.Trigger) string {
	var value string
	switch {
	case t.Unreadable:
		value = "(unreadable)"
	case t.Kind == dissect.PeriodicTrigger:
		value = seconds(t.Period)
	case t.Kind == dissect.DistanceTrigger:
		value = metres(t.Distance)
	case t.Kind == dissect.CellTrigger:
		value = t.Cell.String()
	case t.Kind == dissect.TrackingAreaTrigger:
		value = t.TrackingArea.String()
	case t.Kind == dissect.PLMNTrigger:
		value = t.PLMN.String()
	case t.Kind == dissect.AreaTrigger:
		return areaName(t.Area)
	default:
		value = strconv.Itoa(int(t.BroadcastArea))
	}
	return strings.TrimSpace(placeName(t.Kind) + " " + value)
}

func areaName(a *dissect.Area) string {
	var parts []string
	if a != nil && len(a.Corners) > 0 {
		parts = append(parts, fmt.Sprintf("polygon at %.4f,%.4f", a.Corners[0].Latitude, a.Corners[0].Longitude))
	}
	if a != nil && a.Arc != nil {
		parts = append(parts, fmt.Sprintf("arc at %.4f,%.4f radius %d", a.Arc.Center.Latitude, a.Arc.Center.Longitude, a.Arc.Radius))
	}
	if parts == nil {
		return "area"
	}
	return strings.Join(parts, " and ")
}

func placeName(k dissect.TriggerKind) string {
	switch k {
	case dissect.CellTrigger:
		return "cell"
	case dissect.TrackingAreaTrigger:
		return "tracking area"
	case dissect.PLMNTrigger:
		return "PLMN"
	case dissect.MBMSAreaTrigger:
		return "MBMS service area"
	case dissect.MBSFNAreaTrigger:
		return "MBSFN area"
	case dissect.AreaTrigger:
		return "area"
	}
	return ""
}

func signalName(k dissect.TriggerKind) string {
	switch k {
	case dissect.LogOnTrigger:
		return "log-on"
	case dissect.GroupCallTrigger:
		return "group call"
	case dissect.PrivateCallTrigger:
		return "private call"
	}
	return "configuration"
}

// explain says what two reports show of a trigger's condition.
func explain(r *rule, before, after *report) string {
	name, was, is := placeName(r.Kind), before.place(r.Kind), after.place(r.Kind)
	if r.Kind == dissect.DistanceTrigger || r.Kind == dissect.AreaTrigger {
		name = "coordinate"
	}
	switch frame := before.frame.number(); {
	case is == "":
		return "the report shows no readable " + name
	case was == "":
		return fmt.Sprintf("the baseline in frame %d shows no readable %s", frame, name)
	case r.Kind == dissect.DistanceTrigger:
		return fmt.Sprintf("moved %s since frame %d; the limit is %s", metres(before.distanceTo(after)), frame, metres(r.Distance))
	case r.Kind == dissect.AreaTrigger:
		return explainArea(r, before, after)
	case was == is:
		return fmt.Sprintf("the %s is %s, as it was in frame %d", name, is, frame)
	default:
		return fmt.Sprintf("the %s changed from %s in frame %d to %s", name, was, frame, is)
	}
}

// place is the report's value for a kind of trigger, or empty.
func (r *report) place(k dissect.TriggerKind) string {
	switch k {
	case dissect.CellTrigger:
		var cells []string
		if r.fix.Known.Has(dissect.ServingECGI) {
			cells = append(cells, r.fix.ECGI.String())
		}
		if r.fix.Known.Has(dissect.ServingNCGI) {
			cells = append(cells, "NR "+r.fix.NCGI.String())
		}
		return strings.Join(cells, " with ")
	case dissect.PLMNTrigger:
		return r.plmn().String()
	case dissect.TrackingAreaTrigger:
		if r.trackingArea.PLMN[0] != 0 {
			return r.trackingArea.String()
		}
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := r.broadcastArea(k); ok {
			return strconv.Itoa(int(area))
		}
	default:
		if r.located() {
			return "located"
		}
	}
	return ""
}

// explainArea gives the figures of the reading that is most in favour of a firing.
func explainArea(r *rule, before, after *report) string {
	best, found := 0, against
	for i, shape := range r.shapes {
		if o := crossing(r.Transition, before.inShape(shape, r.Area.Border), after.inShape(shape, r.Area.Border)); o > found {
			best, found = i, o
		}
	}
	name := "the polygon"
	if r.Area.Arc != nil {
		switch len(r.shapes) - best {
		case 1:
			name = "the arc (radius in 5 m steps)"
		case 2:
			name = "the arc (radius in metres)"
		}
	}
	depth := func(at *report) string {
		d := dissect.Metres(r.shapes[best].Depth(at.position))
		if d > 0 {
			return metres(d) + " inside"
		}
		return metres(-d) + " outside"
	}
	return fmt.Sprintf("the user was %s %s in frame %d, and is now %s", depth(before), name, before.frame.number(), depth(after))
}

func seconds(d time.Duration) string {
	return strconv.FormatFloat(math.Round(d.Seconds()*10)/10, 'f', -1, 64) + " s"
}

func metres(m dissect.Metres) string {
	return strconv.FormatFloat(math.Abs(float64(m)), 'f', 0, 64) + " m"
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return count(n, "time")
}

// share gives "4 of 5" or "all 5".
func share(n, of int) string {
	if n == of {
		return "all " + strconv.Itoa(of)
	}
	return fmt.Sprintf("%d of %d", n, of)
}

// quote leaves text from the capture as it is; whoever writes it out escapes it.
func quote[T ~string](text T) string { return `"` + string(text) + `"` }
