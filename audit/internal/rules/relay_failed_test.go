package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRelayFailed(t *testing.T) {
	const failed, doubted = "error relay-failed", "warning relay-failed"
	ends := func(outcome timeline.Outcome, changes ...Change) Step {
		return Push(11, 10, append(changes, func(d *timeline.Delivery) { d.Outcome = outcome })...)
	}
	heard := AtDesk(Event(timeline.Heard, 1))
	Check(t, []Scenario{
		{"refused", []Step{ends(timeline.Outcome{Status: 488})}, 100, failed},
		{"never answered", []Step{heard, ends(timeline.Outcome{Sends: 11})}, 100, failed},
		{"the capture has no responses", []Step{ends(timeline.Outcome{Sends: 11})}, 100, doubted},
		{"resent once", []Step{heard, ends(timeline.Outcome{Sends: 2})}, 100, doubted},
		{"not resent", []Step{heard, ends(timeline.Outcome{Sends: 1})}, 100, ""},
		{"the capture ends", []Step{heard, ends(timeline.Outcome{Sends: 4, CutShort: true})}, 15, ""},
		{"the response may be lost", []Step{heard, ends(timeline.Outcome{Sends: 4}), AtDesk(Event(timeline.LostFrom, 20))}, 100, doubted},
		{"the console has logged off", []Step{AtDesk(Event(timeline.LoggedOff, 5)), ends(timeline.Outcome{Status: 480})}, 100, doubted},
		{"a call that is refused", []Step{ends(timeline.Outcome{Status: 488}, As(timeline.InCall))}, 100, doubted},
		{"a call that is declined", []Step{ends(timeline.Outcome{Status: 486}, As(timeline.InCall))}, 100, ""},
	})
	if r := Play(ends(timeline.Outcome{Status: 488}), 100, false); r.Findings[0].Cause != "console" || r.Incidents[0].Cause != "console" {
		t.Errorf("got %+v", r)
	}
}
