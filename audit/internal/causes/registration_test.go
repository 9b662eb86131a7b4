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
	checkCauses(t, audit.PeriodicMissed, []row{
		{"it ran out", silent(until(100)), audit.CauseRegistration},
		{"it lasted", silent(until(3600)), audit.CauseUnknown},
		{"a log-on afresh", silent(Event(timeline.LoggedOn, 295, AnyService, afresh)), audit.CauseRegistration},
		{"a refresh", silent(Event(timeline.LoggedOn, 295, AnyService)), audit.CauseUnknown},
		{"a log-on afresh before the silence", silent(Event(timeline.LoggedOn, -1, AnyService, afresh)), audit.CauseUnknown},
	})
}
