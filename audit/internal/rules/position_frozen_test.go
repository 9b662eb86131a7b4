package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
)

func TestPositionFrozen(t *testing.T) {
	through := func(east float64, cells ...uint64) []Step {
		steps := []Step{Full(0, Per)}
		for i, cell := range cells {
			steps = append(steps, Sends(float64(30*i+30), "per", InCell(cell), At(east*float64(i), 0)))
		}
		return steps
	}
	Check(t, []Scenario{
		{"four base stations", through(0, 0x100, 0x200, 0x300, 0x400), 0, "warning position-frozen"},
		{"one finding for six", through(0, 0x100, 0x100, 0x200, 0x300, 0x400, 0x500, 0x600), 0, "warning position-frozen"},
		{"three", through(0, 0x100, 0x200, 0x300, 0x300), 0, ""},
		{"four cells of two", through(0, 0x100, 0x101, 0x200, 0x201), 0, ""},
		{"parked among neighbours", through(0, 0x100, 0x200, 0x100, 0x300, 0x400, 0x500), 0, ""},
		{"moving", through(200, 0x100, 0x200, 0x300, 0x400), 0, ""},
	})
}
