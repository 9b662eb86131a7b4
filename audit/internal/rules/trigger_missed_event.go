package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// This file has the part of trigger-missed that is about signalling events.

// checkEventNamed mostly warns: a client may drop a firing that the minimum interval held, as no longer true.
func checkEventNamed(c Check, v *review, t *state.Trigger) {
	last := &c.service.Reports.Last
	event, _ := c.lastEvent(t.Kind)
	if event.Seq <= last.Seq || t.Standing != state.Certain {
		return
	}
	if isEmergencyEvent(t.Kind) {
		checkEmergencyEventNamed(c, v, t, event)
		return
	}
	if kind := callKind(t.Kind); kind != dissect.UnknownCall {
		checkCallNamed(c, v, t, c.service.Handset.LastCall(c.service.Kind, kind))
		return
	}
	initial := t.Kind == dissect.ConfigurationTrigger || c.isFirstLogOn(event, v.rules)
	if initial && last.Emergency == v.Emergency && !c.service.Losses().EitherWay(state.Between(event.Time, v.Time)).Holds() {
		raiseMissed(c, v, t, eventBefore(t.Kind, event, v.Report), event).Severity = Warning
	}
}

// isFirstLogOn reports whether a log-on led to those rules. One after the handset has reported only refreshes the registration.
func (c Check) isFirstLogOn(logOn state.Moment, rules *state.RulesInForce) bool {
	return !c.service.Reports.Last.Happened() && logOn.Seq < rules.Origin.Seq && !rules.Given
}

// checkEmergencyEventNamed only warns: the event changes the ReportType, and a client may start its triggers afresh then.
func checkEmergencyEventNamed(c Check, v *review, t *state.Trigger, event state.Moment) {
	own := t.Kind == dissect.AlertTrigger || c.service.Handset.LastEmergencyKind().Outgoing
	if own && v.Emergency && v.Time.Sub(event.Time) > c.service.Tolerance() {
		raiseMissed(c, v, t, eventBefore(t.Kind, event, v.Report), event).Severity = Warning
	}
}

func checkCallNamed(c Check, v *review, t *state.Trigger, call state.Call) {
	// A client may count only the calls that it makes, and that succeed.
	if !call.Outgoing || call.Status.IsRefusal() || v.baseline == nil || v.Emergency {
		return
	}
	// Close to the call, the baseline may have been its report, and this report may have been on its way.
	idle, tolerance := call.Time.Sub(v.baseline.Time), c.service.Tolerance()
	if idle <= tolerance || v.Time.Sub(call.Time) <= tolerance {
		return
	}
	d := raiseMissed(c, v, t, eventBefore(t.Kind, call.Moment, v.Report), call.Moment)
	established := call.Status != 0 && v.Time.Sub(call.Answered) > tolerance // a client may count a call only then
	if !established || idle <= v.criteria.MinimumInterval()+tolerance || v.rules.UnknownInterval(v.criteria).Holds() {
		d.Severity = Warning
	}
}

type noReportAfter struct {
	Kind   dissect.TriggerKind
	Frame  state.Frame
	Waited time.Duration
}

func (f noReportAfter) String() string {
	return fmt.Sprintf("no report came in the %s after the %s of frame %d", words.Seconds(f.Waited), state.EventName(f.Kind), f.Frame.Number())
}

// checkLastEventsReported takes the end of the reporting. An event that any report followed was judged with that report.
func checkLastEventsReported(c Check, end state.Moment) {
	s, rules := c.service, c.service.Config.InForce
	if rules == nil || s.Timer.Silence != nil || s.Handset.Away { // a handset that has gone has a finding for that
		return
	}
	criteria, until := rules.Criteria(s.IsInEmergency()), min(end.Time, s.WatchedUntil())
	for i := range criteria.Triggers {
		t := &criteria.Triggers[i]
		event, fires := c.lastFiringEvent(t)
		due := max(event.Time, rules.Since).Add(criteria.MinimumInterval() + s.Fleet().RequestTimeout)
		if !fires || event.Seq <= s.Reports.Last.Seq || until <= due {
			continue
		}
		d := c.draft(due, noReportAfter{t.Kind, event.Frame, until.Sub(event.Time)}, rules.Latest, event)
		d.Severity, d.Since, d.Trigger, d.missed = Warning, event.Time, t.ID, t.Row
		d.restsOn, d.needsAllIn = rules, state.Between(event.Time, due)
		d.lowering = s.Config.Doubt(rules, true).Or(rules.StandsIn(s.IsInEmergency()))
		d.raiseAt(until)
	}
}

// lastFiringEvent returns the latest event of a trigger, and whether it fires that trigger under every reading.
func (c Check) lastFiringEvent(t *state.Trigger) (event state.Moment, fires bool) {
	if !isSignalling(t.Kind) || t.Flaw() != "" || t.Standing != state.Certain {
		return event, false
	}
	s, rules := c.service, c.service.Config.InForce
	event, _ = c.lastEvent(t.Kind)
	switch kind := callKind(t.Kind); {
	case t.Kind == dissect.ConfigurationTrigger:
		return event, event.Happened()
	case t.Kind == dissect.LogOnTrigger:
		return event, event.Happened() && c.isFirstLogOn(event, rules)
	case event.Seq <= rules.Latest.Seq: // a configuration may reset the triggers
		return event, false
	case kind != dissect.UnknownCall:
		call := s.Handset.LastCall(s.Kind, kind)
		return event, call.Outgoing && !call.Status.IsRefusal()
	}
	return event, t.Kind == dissect.AlertTrigger || s.Handset.LastEmergencyKind().Outgoing
}
