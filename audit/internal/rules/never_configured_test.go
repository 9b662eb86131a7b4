package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestNeverConfigured(t *testing.T) {
	const found = "warning never-configured"
	otherService := func(e *timeline.Event) { e.Service++ }
	Check(t, []Scenario{
		{"nothing follows", []Step{LogOn(0)}, 300, found},
		{"configured late", []Step{LogOn(0), Full(70, Other)}, 300, found},
		{"configured in time", []Step{LogOn(0), Full(59, Other)}, 300, ""},
		{"reports all the same", []Step{LogOn(0), Sends(50, "")}, 70, "info no-configuration"},
		{"the capture ends first", []Step{LogOn(0)}, 59, ""},
		{"logs off first", []Step{LogOn(0), Event(timeline.LoggedOff, 50)}, 300, ""},
		{"a refresh in mid-shift", []Step{Event(timeline.LoggedOn, 0)}, 300, ""},
		{"a third-party REGISTER, then the authorisation", []Step{Event(timeline.LoggedOn, 0), LogOn(1)}, 300, found},
		{"a restart in mid-shift", []Step{Event(timeline.LoggedOn, 0), LogOn(200)}, 300, found},
		{"a restart, and configured in time", []Step{Event(timeline.LoggedOn, 0), LogOn(200), Full(250, Other)}, 300, ""},
		{"a phone that only registers", []Step{Event(timeline.LoggedOn, 0, AnyService, func(e *timeline.Event) { e.Afresh = true })}, 300, ""},
		{"configured for another service", []Step{Event(timeline.LoggedOn, 0, otherService, func(e *timeline.Event) { e.Afresh = true }), Full(1, Other)}, 300, ""},
	})
}
