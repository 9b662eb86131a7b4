package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRegistration(t *testing.T) {
	until := func(t float64) Step {
		return Event(timeline.Registered, 1, func(e *timeline.Event) { e.Until = Clock(t) })
	}
	afresh := func(e *timeline.Event) { e.Afresh = true }
	failed := func(t float64, status int) Step {
		return Event(timeline.LogOnFailed, t, func(e *timeline.Event) { e.Since, e.Status = e.Time, status })
	}
	refused := func(code int) []Step {
		return []Step{Full(0, Other), Sends(10, "x").Answered(11, 404, func(e *timeline.Event) { e.Warning.Code = code })}
	}
	checkCauses(t, audit.ReportRejected, []row{{"user unknown", refused(141), audit.CauseRegistration}, {"another Warning", refused(100), audit.CauseUnknown}})
	off := func(more ...Step) []Step { return append(more, Full(0, Other), Event(timeline.Paged, 50).TimedOut(11)) }
	checkCauses(t, audit.Unreachable, []row{
		{"it ran out", []Step{Full(0, Other), until(100)}, audit.CauseRegistration},
		{"it is heard, and then logs on afresh", off(KeepAlives(200, 200), LogOn(201)), audit.CauseRegistration},
		{"it is only heard", off(KeepAlives(200, 200)), audit.CauseRadio},
	})
	checkCauses(t, audit.PeriodicMissed, []row{
		{"it ran out", silent(until(100)), audit.CauseRegistration},
		{"its refresh may be in a hole", silent(until(100), Event(timeline.LostFrom, 95)), audit.CauseUnknown},
		{"a service's log-on that is configured", silent(Event(timeline.LoggedOn, 280), Full(281, Per)), audit.CauseRegistration},
		{"one that is not", silent(Event(timeline.LoggedOn, 280)), audit.CauseUnknown},
		{"it lasted", silent(until(3600)), audit.CauseUnknown},
		{"a log-on afresh", silent(Event(timeline.LoggedOn, 295, AnyService, afresh)), audit.CauseRegistration},
		{"a refresh", silent(Event(timeline.LoggedOn, 295, AnyService)), audit.CauseUnknown},
		{"a refresh was refused", silent(failed(100, 403), KeepAlives(100, 280)), audit.CauseRegistration},
		{"a refresh got no answer", silent(failed(100, 0)), audit.CauseRegistration},
		{"it timed out after reports were accepted", silent(Event(timeline.LogOnFailed, 95, func(e *timeline.Event) { e.Since = Clock(63) })), audit.CauseUnknown},
		{"reports were accepted after that", silent(failed(40, 403)), audit.CauseUnknown},
		{"a log-on afresh before the silence", silent(Event(timeline.LoggedOn, -1, AnyService, afresh)), audit.CauseUnknown},
	})
}
