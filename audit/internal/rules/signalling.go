package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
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
