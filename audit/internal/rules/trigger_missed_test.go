package rules_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestTriggerMissed(t *testing.T) {
	const missed = "error trigger-missed cell"
	cell := On("cell", dissect.CellTrigger)
	between := func(steps ...Step) []Step {
		return append(steps, Full(0, Other, cell), Sends(10, "x"), Sends(30, "x", InCell(2)), Sends(40, "x", InCell(2)))
	}
	in, out := Area(dissect.Enter, Square), Area(dissect.Exit, Square)
	out.ID = "u"
	alias := dissect.Trigger{ID: "inner", Element: "GeographicalArea"}
	Check(t, []Scenario{
		{"missed", between(), 0, missed},
		{"named as soon as the interval allows", between(Sends(35, "cell", InCell(2))), 0, ""},
		{"named later than that", []Step{Full(0, Other, cell), Sends(10, "x"), Sends(30, "x", InCell(2)), Sends(50, "cell", InCell(2))}, 0, missed + ", warning trigger-spurious cell"},
		{"the capture ends first", []Step{Full(0, Other, cell), Sends(10, "x"), Sends(30, "x", InCell(2))}, 0, "warning trigger-missed cell"},
		{"a call may not reset it", []Step{Full(0, Other, cell), Sends(10, "x"), Sends(20, "", InInvite, InCell(2)), Sends(30, "x")}, 50, ""},
		{"missed either way", []Step{Full(0, Other, cell), Sends(10, "x"), Sends(20, "", InInvite), Sends(30, "x", InCell(2))}, 50, missed},
		{"the report between was overtaken", []Step{
			Full(0, Other, cell), Sends(10, "x", Measured(10)), Sends(30, "x", InCell(2), Measured(30)), Sends(45, "cell", InCell(2), Measured(20)), Sends(50, "x", Measured(50)),
		}, 70, ""},
		{"an answer is a baseline", between(Ask(19, "r"), Sends(20, "", Answering("r"))), 0, missed},
		{"but need not name it", between(Ask(19, "r"), Sends(20, "", Answering("r"), InCell(2))), 0, ""},
		{"nor need a call", between(Sends(20, "", InInvite, InCell(2))), 0, ""},
		{"a configuration", between(Update(20, Other)), 0, ""},
		{"a refused configuration", between(Update(20, Other).Answered(21, 500)), 0, missed + ", warning config-rejected"},
		{"a report that crossed one", between(Update(20, Other), Sends(21, "x")), 0, ""},
		{"an emergency", between(Sends(20, "x", Emergency)), 0, ""},
		{"a loss", between(Event(timeline.LostFrom, 20)), 0, "withheld trigger-missed cell"},
		{"another service's loss", between(Event(timeline.LostFrom, 20, func(e *timeline.Event) { e.Service = dissect.MCVideo })), 0, missed},
		{"an unknown trigger", []Step{Full(0, Other, cell), Sends(10, "x"), Sends(30, "old", InCell(2))}, 0, "error unknown-trigger old"},
		{"an Update replaces it", []Step{Full(0, Other, cell), Update(1, On("cell", dissect.PLMNTrigger)), Sends(10, "x"), Sends(30, "x", InCell(2))}, 0, ""},
		{"held over an answer", []Step{Full(0, Other, cell), Sends(10, "x"), Ask(11, "r"), Sends(12, "", Answering("r"), InCell(2)), Sends(17, "cell", InCell(2))}, 0, ""},
		{"in and out", []Step{Full(0, Other, in, out), Sends(10, "x", At(-50, 0)), Sends(30, "t u", At(-50, 0))}, 0, ""},
		{"an area's second ID", []Step{Full(0, Other, in, alias), Sends(10, "x", At(-50, 0)), Sends(30, "inner", At(200, 200))}, 0, ""},
	})
	r := Play(InOrder(Full(0, Other, out, Area(dissect.AnyChange, nil)), Sends(10, "x", At(-50, 0)), Sends(30, "t", At(200, 200))), 0, false)
	if f := r.Firings[1]; f.Verdict != audit.Confirmed || len(r.Findings) > 0 {
		t.Errorf("any area: %s because %s\n%s", f.Verdict, f.Reason, Details(r.Findings))
	}
}

func TestALoneMissOnARoughRadio(t *testing.T) {
	const missed, doubted = "error trigger-missed cell", "warning trigger-missed cell"
	hole := Event(timeline.Undelivered, 5, func(e *timeline.Event) { e.Sends = 11 })
	overUDP := func(e *timeline.Event) { e.Resends = true }
	after := func(steps ...Step) []Step {
		return append(steps, Full(0, On("cell", dissect.CellTrigger), Other), Sends(10, "x"))
	}
	CheckFiles(t, []Scenario{
		{"no sign of holes", after(Sends(30, "x", InCell(2))), 100, missed},
		{"a hole", after(hole, Sends(30, "x", InCell(2))), 100, doubted},
		{"twice", after(hole, Sends(30, "x", InCell(2)), Sends(50, "x", InCell(3))), 100, missed + ", " + missed},
		{"no room for a report between", after(hole, Sends(17, "x", InCell(2))), 100, missed},
		{"it would have been resent", after(hole, Sends(30, "x", InCell(2), overUDP)), 100, missed},
	})
}
