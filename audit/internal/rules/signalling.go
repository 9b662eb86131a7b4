package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/timeline"
)

// This file finds the signalling events that fire triggers.

func isSignalling(k dissect.TriggerKind) bool { return state.EventName(k) != "" }

// callKind is the call that fires a trigger, or UnknownCall for any other trigger.
func callKind(k dissect.TriggerKind) dissect.CallKind {
	switch k {
	case dissect.GroupCallTrigger:
		return dissect.GroupCall
	case dissect.PrivateCallTrigger:
		return dissect.PrivateCall
	}
	return dissect.UnknownCall
}

func isEmergencyEvent(k dissect.TriggerKind) bool {
	return k == dissect.AlertTrigger || k == dissect.GroupEmergencyTrigger || k == dissect.PrivateEmergencyTrigger || k == dissect.ImminentPerilTrigger
}

// emergencyTrigger is the trigger that an emergency call fires, or OtherTrigger where the capture doesn't show the kind of call.
func emergencyTrigger(call timeline.Call) dissect.TriggerKind {
	switch {
	case call.ImminentPeril:
		return dissect.ImminentPerilTrigger
	case call.Kind == dissect.GroupCall:
		return dissect.GroupEmergencyTrigger
	case call.Kind == dissect.PrivateCall:
		return dissect.PrivateEmergencyTrigger
	}
	return dissect.OtherTrigger
}

// lastEvent returns the latest event that fires a trigger, and the latest that may: a call of no known kind or service.
func (j *Judge) lastEvent(k dissect.TriggerKind) (sure, possible state.Moment) {
	s, h := j.service, j.service.Handset
	switch k {
	case dissect.ConfigurationTrigger:
		if latest := s.Config.InForce.Latest; latest.Frame.Number() != 0 {
			sure = latest
		}
	case dissect.LogOnTrigger:
		sure = h.LastLogOn(s.Kind)
	case dissect.AlertTrigger:
		if alert := h.LastAlert(); alert != nil {
			sure = alert.Moment
		}
		possible = h.LastEmergencyCall() // an emergency call may raise an alert too
	case dissect.GroupEmergencyTrigger, dissect.PrivateEmergencyTrigger, dissect.ImminentPerilTrigger:
		switch call := h.LastEmergencyKind(); emergencyTrigger(call) {
		case k:
			sure = h.LastEmergencyCall()
		case dissect.OtherTrigger:
			possible = h.LastEmergencyCall()
		}
	default:
		sure = h.LastCall(s.Kind, callKind(k)).Moment
		possible = state.Later(h.LastCall(0, callKind(k)).Moment, h.LastCall(0, dissect.UnknownCall).Moment)
		possible = state.Later(h.LastCall(s.Kind, dissect.UnknownCall).Moment, possible)
	}
	return sure, possible
}

// eventSeen is a signalling event that came before a report.
type eventSeen struct {
	Kind   dissect.TriggerKind
	Frame  state.Frame
	Before time.Duration
}

func eventBefore(kind dissect.TriggerKind, event state.Moment, r *state.Report) eventSeen {
	return eventSeen{kind, event.Frame, max(0, r.Time.Sub(event.Time))}
}

func (f eventSeen) String() string {
	return fmt.Sprintf("the %s of frame %d came %s before", state.EventName(f.Kind), f.Frame.Number(), words.Seconds(f.Before))
}
