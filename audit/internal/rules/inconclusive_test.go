package rules_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestInconclusive(t *testing.T) {
	const withheld = "withheld periodic-missed per"
	lost := func(t float64) Step { return Event(timeline.LostFrom, t) }
	CheckFiles(t, []Scenario{
		{"the missing report may be the lost one", []Step{Full(0, Per), lost(30), Sends(60, "per")}, 0, withheld},
		{"each silence is told", []Step{Full(0, Per), lost(30), Sends(60, "per"), lost(90), Sends(120, "per")}, 0, withheld + ", " + withheld},
		{"one doubt is told once for other findings", []Step{Update(0, Per), Sends(10, "y"), Sends(20, "y")}, 0, "info no-configuration, withheld unknown-trigger y"},
		{"a loss at another time", []Step{Full(0, Per), lost(10), Sends(30, "per"), Sends(150, "per")}, 0, "error periodic-missed per"},
	})
}

func TestAWithheldFindingKeepsItsFacts(t *testing.T) {
	f := Play(InOrder(Full(0, Per), Event(timeline.LostFrom, 30), Sends(60, "per")), 0, false).Findings[0]
	const facts, doubt = "no report for 60 s, from frame 1 to the next report; the limit is 30 s", "the capture may lack a message from the handset (a TCP gap)"
	if f.Original != audit.PeriodicMissed || f.Facts.String() != facts || f.Doubt != doubt || f.Cause != "" {
		t.Errorf("got %+v", f)
	}
}
