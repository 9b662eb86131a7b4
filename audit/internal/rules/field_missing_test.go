package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestFieldMissing(t *testing.T) {
	Check(t, []Scenario{
		{"no coordinate", configured(Sends(10, "x", Without(dissect.Coordinate))), 0, "warning field-missing"},
		{"no cell", configured(Sends(10, "x", Without(dissect.ServingECGI))), 0, "warning field-missing"},
		{"an NR cell serves", configured(Sends(10, "x", OnNR(1))), 0, ""},
		{"0/0", configured(Sends(10, "x", NoFix)), 0, "warning field-missing"},
		{"0/0 with no configuration", []Step{Sends(10, "x", NoFix)}, 0, "info no-configuration, warning field-missing"},
		{"no cell on Wi-Fi", configured(Sends(10, "x", Without(dissect.ServingECGI), func(e *timeline.Event) { e.OnWiFi = true })), 0, ""},
		{"undecryptable", configured(Sends(10, "x", Unreadable(UsualFields))), 0, ""},
	})
}
