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
	small := func(t float64, messages int, options ...Option) Step {
		return Event(timeline.LostFrom, t, append(options, func(e *timeline.Event) { e.AtMost = messages })...)
	}
	onTrunk := func(e *timeline.Event) { e.Link = 7 }
	trunkLoss := func(t float64) Step {
		return small(t, 2, Everyone, onTrunk, func(e *timeline.Event) { e.Since = Clock(t - 25) })
	}
	seenByBoth := func(e *timeline.Event) { e.Fix.Taps[1] = 1 }
	secondTapRuns := func(t float64) Step {
		return Event(timeline.Running, t, Everyone, func(e *timeline.Event) { e.Tap = 1 })
	}
	CheckFiles(t, []Scenario{
		{"a loss that can hold all that is missing", []Step{Full(0, Per), small(100, 3), Sends(120, "per")}, 0, withheld},
		{"one that is too small for that", []Step{Full(0, Per), small(100, 2), Sends(120, "per")}, 0, "warning periodic-missed per"},
		{"two reports on a lossy trunk", []Step{Full(0, Per), Sends(5, "", onTrunk), trunkLoss(40), trunkLoss(70), Sends(95, "per", onTrunk)}, 0, withheld},
		{"three", []Step{Full(0, Per), Sends(5, "", onTrunk), trunkLoss(40), trunkLoss(70), trunkLoss(100), Sends(125, "per", onTrunk)}, 0, "warning periodic-missed per"},
		{"a second tap lost nothing", []Step{Full(0, Per), Sends(5, "", seenByBoth), small(36, 1), secondTapRuns(59), Sends(65, "per", seenByBoth)}, 0, "error periodic-missed per"},
		{"the second tap had stopped", []Step{Full(0, Per), Sends(5, "", seenByBoth), secondTapRuns(20), small(36, 1), Sends(65, "per", seenByBoth)}, 0, withheld},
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
