package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestAlertWithoutLocation(t *testing.T) {
	Check(t, []Scenario{
		{"no report in it", []Step{Full(0, Other), Event(timeline.Alerted, 10)}, 0, "warning alert-without-location"},
		{"with one", []Step{Full(0, Other), Alert(10)}, 0, ""},
	})
}
