package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
)

func TestNoConfiguration(t *testing.T) {
	const note = "info no-configuration"
	Check(t, []Scenario{
		{"told once", Beat("x", 10, 20, 30), 0, note},
		{"an Update alone", []Step{Update(0, Other), Sends(10, "x")}, 0, note},
		{"a Full", configured(Sends(10, "x")), 0, ""},
		{"a Full that comes later", []Step{Sends(10, "x"), Full(20, Other), Sends(30, "x")}, 0, note},
	})
}
