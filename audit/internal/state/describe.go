package state

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

var (
	placeNames = map[dissect.TriggerKind]string{
		dissect.CellTrigger:         "cell",
		dissect.TrackingAreaTrigger: "tracking area",
		dissect.PLMNTrigger:         "PLMN",
		dissect.MBMSAreaTrigger:     "MBMS service area",
		dissect.MBSFNAreaTrigger:    "MBSFN area",
		dissect.AreaTrigger:         "area",
	}
	eventNames = map[dissect.TriggerKind]string{
		dissect.LogOnTrigger:         "log-on",
		dissect.GroupCallTrigger:     "group call",
		dissect.PrivateCallTrigger:   "private call",
		dissect.ConfigurationTrigger: "configuration",

		dissect.GroupEmergencyTrigger:   "emergency group call",
		dissect.ImminentPerilTrigger:    "imminent-peril call",
		dissect.PrivateEmergencyTrigger: "emergency private call",
		dissect.AlertTrigger:            "emergency alert",
	}
)

// PlaceName names what a trigger watches for a change: "cell". It is empty for other kinds.
func PlaceName(k dissect.TriggerKind) string { return placeNames[k] }

// EventName names the signalling event that fires a trigger: "group call". It is empty for other kinds.
func EventName(k dissect.TriggerKind) string { return eventNames[k] }

// Describe returns a trigger's criterion in a few words: "every 30 s", "enter cell 001010-257".
func Describe(t *dissect.Trigger) string {
	switch {
	case t.Kind == dissect.OtherTrigger:
		return cmp.Or(t.Element, "unknown kind")
	case EventName(t.Kind) != "":
		return "on " + EventName(t.Kind)
	case t.Kind == dissect.PeriodicTrigger:
		return "every " + Operand(t)
	case t.Kind == dissect.AdaptiveTrigger:
		return "adaptive, within " + Operand(t)
	case t.Kind == dissect.DistanceTrigger:
		return "moved " + Operand(t)
	case t.Transition == dissect.Enter:
		return "enter " + Operand(t)
	case t.Transition == dissect.Exit:
		return "exit " + Operand(t)
	}
	return "any " + PlaceName(t.Kind) + " change"
}

// Operand returns the value that a trigger compares with: "30 s", "cell 001010-257".
func Operand(t *dissect.Trigger) string {
	var value string
	switch {
	case t.Unreadable:
		value = "(unreadable)"
	case t.Kind == dissect.PeriodicTrigger, t.Kind == dissect.AdaptiveTrigger:
		value = words.Seconds(t.Period)
	case t.Kind == dissect.DistanceTrigger:
		value = words.Metres(t.Distance)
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
	return strings.TrimSpace(PlaceName(t.Kind) + " " + value)
}

func areaName(a *dissect.Area) string {
	var parts []string
	if a != nil && len(a.Corners) > 0 {
		parts = append(parts, fmt.Sprintf("polygon at %.4f,%.4f", a.Corners[0].Latitude, a.Corners[0].Longitude))
	}
	if a != nil && a.Arc != nil {
		parts = append(parts, fmt.Sprintf("arc at %.4f,%.4f radius %d", a.Arc.Center.Latitude, a.Arc.Center.Longitude, a.Arc.Radius))
	}
	return cmp.Or(strings.Join(parts, " and "), "area")
}
