package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
)

func TestRhythm(t *testing.T) {
	const note, silence = "info no-configuration", ", warning silence"
	CheckFiles(t, []Scenario{
		{"three times the usual", Beat("", 0, 20, 40, 60, 121), 0, note + silence},
		{"not quite", Beat("", 0, 20, 40, 60, 119), 0, note},
		{"under 30 s more than the usual", Beat("", 0, 5, 10, 15, 49), 0, note},
		{"too few intervals", Beat("", 0, 20, 40, 500), 0, note},
		{"the longest of the last eight counts", Beat("", 0, 50, 70, 90, 110, 250), 0, note},
		{"the capture ends in it", Beat("", 0, 20, 40, 60), 200, note + silence},
		{"three alike are a new rhythm", Beat("", 0, 20, 40, 60, 160, 260, 360, 460, 560), 0, note + silence + silence + silence},
	})
}
