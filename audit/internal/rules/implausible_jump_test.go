package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestImplausibleJump(t *testing.T) {
	vague := func(e *timeline.Event) { e.Fix.HorizontalCode = 60 } // 3 km
	Check(t, []Scenario{
		{"a jump", configured(Sends(10, "x"), Sends(20, "x", At(4300, 0))), 0, "warning implausible-jump"},
		{"an aircraft", configured(Sends(10, "x"), Sends(20, "x", At(4100, 0))), 0, ""},
		{"a vague fix", configured(Sends(10, "x"), Sends(20, "x", At(6000, 0), vague)), 0, ""},
		{"bunched, with no timestamps", configured(Sends(10, "x"), Sends(20, "x"), Sends(20.01, "x", At(4300, 0))), 0, "warning min-interval"},
		{"an old fix", configured(Sends(10, "x", Measured(-30)), Sends(20, "x", At(6000, 0), Measured(20))), 0, ""},
	})
}
