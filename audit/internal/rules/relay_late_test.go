package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRelayLate(t *testing.T) {
	const late = "warning relay-late"
	ofAlert := func(d *timeline.Delivery) { d.Original.Standalone = false }
	resent := func(d *timeline.Delivery) { d.Original.LastSent = Clock(50) }
	afresh := func(e *timeline.Event) { e.Afresh = true }
	Check(t, []Scenario{
		{"late", []Step{Push(55, 10)}, 200, late},
		{"just in time", []Step{Push(20, 10)}, 200, ""},
		{"an alert", []Step{Push(55, 10, As(timeline.InAlert), ofAlert)}, 200, late},
		{"an alert with the stored position", []Step{Push(55, 10, As(timeline.InAlert))}, 200, ""},
		{"a call", []Step{Push(55, 10, As(timeline.InCall), ofAlert)}, 200, ""},
		{"an answer from the store", []Step{Push(55, 10, As(timeline.QueryAnswer))}, 200, ""},
		{"the handset had to resend it", []Step{Push(55, 10, resent)}, 200, ""},
		{"the console has had it before", []Step{Push(11, 10), Push(55, 10)}, 200, ""},
		{"the console has just logged on", []Step{AtDesk(Event(timeline.LoggedOn, 54, afresh)), Push(55, 10)}, 200, ""},
	})
}
