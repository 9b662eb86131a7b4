package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestCleartextLocation(t *testing.T) {
	Check(t, []Scenario{
		{"clear after encrypted", configured(Sends(10, "x", Encrypted), Sends(20, "x")), 0, "warning cleartext-location"},
		{"clear before encrypted", configured(Sends(10, "x"), Sends(20, "x", Encrypted), Sends(30, "x", Encrypted)), 0, "warning cleartext-location"},
		{"beside encrypted values", configured(Sends(10, "x", func(e *timeline.Event) { e.Fix.PartlyEncrypted = true })), 0, "warning cleartext-location"},
		{"clear but empty", configured(Sends(10, "x", Encrypted), Sends(20, "", Without(UsualFields), InInvite)), 0, ""},
	})
}
