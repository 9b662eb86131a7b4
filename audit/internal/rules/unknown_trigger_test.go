package rules_test

import (
	"strings"
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestUnknownTrigger(t *testing.T) {
	const unknown, doubted, withheld = "error unknown-trigger x", "warning unknown-trigger x", "withheld unknown-trigger x"
	y := On("y", dissect.OtherTrigger)
	Check(t, []Scenario{
		{"never configured", []Step{Full(0, y), Sends(10, "x")}, 0, unknown},
		{"a later release's", []Step{Full(0, Other), Sends(10, "x")}, 0, ""},
		{"replaced", []Step{Full(0, Other), Full(10, y), Sends(12.1, "x")}, 0, unknown + ", warning min-interval"},
		{"crosses the Full", []Step{Full(0, Other), Full(10, y), Sends(12, "x")}, 0, ""},
		{"crosses the first Full", []Step{Full(10, y), Sends(11, "x")}, 0, withheld},
		{"an Update adds", []Step{Full(0, Other), Update(10, y), Sends(20, "x y")}, 0, ""},
		{"of the other criteria", []Step{WithEmergency(y, Other), Sends(10, "x"), Sends(20, "y", Emergency)}, 0, ""},
		{"an Update alone", []Step{Update(0, y), Sends(10, "x"), Sends(20, "x")}, 0, "info no-configuration, " + withheld},
		{"no configuration", []Step{Sends(10, "x"), Sends(11, "x")}, 0, "info no-configuration"},
		{"after logging off", []Step{Full(0, y), Event(timeline.LoggedOff, 5), Sends(10, "x")}, 0, "info no-configuration"},
		{"cancelled", []Step{Full(0, Other), Configure(5, dissect.Configuration{}), Sends(10, "x")}, 0, unknown},
		{"a refused Full", []Step{Full(0, Other), Full(10, y).Answered(40, 408), Sends(20, "x"), Sends(50, "x")}, 0, "warning config-rejected"},
		{"of a refused Full", []Step{Full(0, y), Full(10, Other).Answered(10.1, 488), Sends(20, "x")}, 0, unknown + ", warning config-rejected"},
		{"refused under an Update", []Step{Full(0, Other), Full(10, y).Answered(12, 500), Update(11, y), Sends(20, "x y")}, 0, "warning config-rejected"},
		{"a met challenge", []Step{Full(0, Other), Full(10, y).Answered(10.1, 407).Resent(11), Sends(20, "x")}, 0, unknown},
		{"an unmet challenge", []Step{Full(0, Other), Full(10, y).Answered(10.1, 407), Sends(15, "x")}, 30, "warning config-rejected"},
		{"a Full that may not have arrived", []Step{Full(0, Other), Full(10, y).Unanswered(), Sends(60, "x")}, 0, doubted},
		{"a capture without responses", []Step{Full(10, y).Unanswered(), Sends(60, "x")}, 0, unknown},
		{"a lost Full", []Step{Full(0, y), Event(timeline.LostTowards, 5), Sends(10, "x"), Sends(20, "x")}, 0, "info no-configuration, " + doubted},
		{"a refused Full ends no doubt", []Step{Full(0, y), Event(timeline.LostTowards, 5), Full(6, y).Answered(7, 500), Sends(10, "x")}, 0, "warning config-rejected, " + doubted},
	})
	r := Play(InOrder(Full(0, Other), Full(10, y), Sends(20, "x")), 0, false)
	if !strings.Contains(Details(r.Findings), "an earlier configuration had it") {
		t.Error(Details(r.Findings))
	}
}
