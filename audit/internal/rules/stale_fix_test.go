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
		{"held up by the radio", []Step{Full(0, Per), Sends(30, "per", Measured(30)), Sends(200, "per", Measured(60))}, 0, "error periodic-missed per"},
		{"a fast clock", configured(Sends(100, "x", Measured(111))), 0, ""},
	})
}
