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

func TestAShortSilenceNeedsEvidence(t *testing.T) {
	const none, found = "info no-configuration", "info no-configuration, warning silence"
	var usual Step
	for at := 0.0; at <= 120; at += 30 {
		usual = append(usual, Sends(at, "per", Measured(at))...)
	}
	CheckFiles(t, []Scenario{
		{"only slower than usual", []Step{usual, Sends(190, "per", Measured(190))}, 0, none},
		{"the report was held up", []Step{usual, Sends(190, "per", Measured(150))}, 0, found},
		{"the handset logged on afresh", []Step{usual, LogOn(185), Sends(190, "per", Measured(190))}, 0, found},
		{"an emergency has no rhythm yet", []Step{usual, Sends(130, "", Emergency)}, 300, found},
		{"nor has the time after it", []Step{Regular(0, 120, Emergency), Sends(130, "")}, 300, none},
	})
}
