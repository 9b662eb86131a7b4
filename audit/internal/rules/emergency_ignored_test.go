package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestEmergencyIgnored(t *testing.T) {
	config := WithEmergency(Per, SOS)
	CheckFiles(t, []Scenario{
		{"goes on as before", []Step{config, Alert(10), Regular(30, 90)}, 0, "warning emergency-ignored"},
		{"cancelled", []Step{config, Alert(10), Event(timeline.EmergencyEnded, 14), Regular(30, 90)}, 0, ""},
		{"an emergency that ended unseen", []Step{config, Alert(10), Sends(16, "sos", Emergency), Regular(46, 90)}, 0, ""},
		{"no emergency criteria", []Step{Full(0, Per), Alert(10), Regular(30, 90)}, 0, ""},
		{"a report that crossed the alert", []Step{config, Alert(29), Sends(30, "per")}, 0, ""},
	})
}
