package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestFieldUnrequested(t *testing.T) {
	neighbours := func(e *timeline.Event) { e.Fix.Known |= dissect.Neighbours }
	Check(t, []Scenario{
		{"neighbours may be none", configured(Configure(1, dissect.Configuration{Update: true, Information: Asks(dissect.Neighbours, 5)}), Sends(10, "x"), Sends(20, "x", neighbours)), 0, ""},
		{"unrequested", configured(Sends(10, "x", neighbours)), 0, "warning field-unrequested"},
		{"an alert has its own content", configured(Sends(10, "", neighbours, InInvite)), 0, ""},
		{"crosses the configuration", configured(Sends(1, "x", neighbours)), 0, ""},
	})
}
