package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
)

func TestStaleFix(t *testing.T) {
	Check(t, []Scenario{
		{"stale", configured(Sends(100, "x", Measured(37))), 0, "warning stale-fix"},
		{"nearly stale", configured(Sends(100, "x", Measured(39))), 0, ""},
		{"from the future", configured(Sends(100, "x", Measured(113))), 0, "warning stale-fix"},
		{"a fast clock", configured(Sends(100, "x", Measured(111))), 0, ""},
	})
}
