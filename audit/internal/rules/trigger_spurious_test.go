package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

func TestTriggerSpurious(t *testing.T) {
	cell, far := On("cell", dissect.CellTrigger), dissect.Trigger{ID: "far", Kind: dissect.DistanceTrigger, Distance: 100}
	after := func(steps ...Step) []Step { return append(steps, Full(0, Other, cell, far), Sends(10, "x")) }
	Check(t, []Scenario{
		{"the cell is the same", after(Sends(20, "cell")), 0, "warning trigger-spurious cell"},
		{"it changed", after(Sends(20, "cell", InCell(2))), 0, ""},
		{"a short straight line is no evidence", after(Sends(20, "far")), 0, ""},
		{"the baseline did not have to name it", after(Sends(15, "", InInvite), Sends(25, "cell")), 0, ""},
		{"no baseline", after(Update(12, Other), Sends(20, "cell")), 0, ""},
	})
}
