package rules_test

import (
	"slices"
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

// configured puts a Full, whose only trigger can be named at any time, before the steps.
func configured(steps ...Step) []Step { return append([]Step{Full(0, Other)}, steps...) }

func TestBursts(t *testing.T) {
	slow := Every("per", 60)
	CheckFiles(t, []Scenario{
		{"after a silence", append(Beat("per", 30, 150, 150.1, 150.2, 150.3, 180), Full(0, Per)), 0, "error periodic-missed per"},
		{"whose last report may be its oldest", []Step{
			Full(0, Per, On("cell", dissect.CellTrigger)), Sends(30, "per"),
			Sends(150, "per", InCell(2)), Sends(150.1, "per"), Sends(180, "per", InCell(2), func(e *timeline.Event) { e.Resends = true }),
		}, 200, "error periodic-missed per, warning trigger-missed cell"},
		{"after a pause within the period", []Step{Full(0, slow, Other), Sends(10, "x"), Sends(65, "per"), Sends(65.1, "x"), Sends(75, "per")}, 0, ""},
	})
}

func TestAReportMadeBeforeAnEarlierOneIsNoBaseline(t *testing.T) {
	cell := On("cell", dissect.CellTrigger)
	CheckFiles(t, []Scenario{{"two stragglers", []Step{
		Full(0, cell, Other), Sends(40, "cell", Measured(40), InCell(2)),
		Sends(41, "x", Measured(10)), Sends(42, "x", Measured(20)), Sends(50, "x", Measured(50), InCell(2)),
	}, 0, ""}})
}

func TestTimeStepsBack(t *testing.T) {
	cell := On("cell", dissect.CellTrigger)
	events := slices.Concat(Full(0, Per, Other, cell), Sends(30, "per"), Sends(25, "x", InCell(2)), Sends(61, "per"))
	if r := Play(events, 0, false); len(r.Findings) > 0 {
		t.Error(Details(r.Findings))
	}
}
