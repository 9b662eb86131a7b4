package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

func TestFieldMissing(t *testing.T) {
	Check(t, []Scenario{
		{"no coordinate", configured(Sends(10, "x", Without(dissect.Coordinate))), 0, "warning field-missing"},
		{"no cell", configured(Sends(10, "x", Without(dissect.ServingECGI))), 0, "warning field-missing"},
		{"an NR cell serves", configured(Sends(10, "x", OnNR(1))), 0, ""},
		{"undecryptable", configured(Sends(10, "x", Unreadable(UsualFields))), 0, ""},
	})
}
