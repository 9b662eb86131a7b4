package rules_test

import (
	"testing"
	"time"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestStaleFix(t *testing.T) {
	Check(t, []Scenario{
		{"stale", configured(Sends(100, "x", Measured(37))), 0, "warning stale-fix"},
		{"nearly stale", configured(Sends(100, "x", Measured(39))), 0, ""},
		{"from the future", configured(Sends(100, "x", Measured(113))), 0, "warning stale-fix"},
		{"the tap is an hour ahead", configured(Sends(4000, "x", Measured(400)), Sends(4010, "x", Measured(410), func(e *timeline.Event) { e.Skew = time.Hour })), 0, ""},
		{"a fast clock", configured(Sends(100, "x", Measured(111))), 0, ""},
	})
}
