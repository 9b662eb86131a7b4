package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestOneLostExchangeIsNoError(t *testing.T) {
	const missed, doubted = "error periodic-missed per", "warning periodic-missed per"
	udp := func(from, until float64, options ...Option) Step {
		return Regular(from, until, append(options, OverUDP)...)
	}
	cell := On("cell", dissect.CellTrigger)
	CheckFiles(t, []Scenario{
		{"one report", []Step{Full(0, Per), udp(30, 60), udp(120, 300)}, 0, doubted},
		{"two in a row", []Step{Full(0, Per), udp(30, 60), udp(150, 300)}, 0, missed},
		{"the same again", []Step{Full(0, Per), udp(30, 60), udp(120, 300), udp(360, 420)}, 0, missed + ", " + missed},
		{"again after an hour", []Step{Full(0, Per), udp(30, 60), udp(120, 3900), udp(3960, 4020)}, 0, doubted + ", " + doubted},
		{"over TCP", []Step{Full(0, Per), Regular(30, 60), Regular(120, 300)}, 0, missed},
		{"one firing", []Step{Full(0, Per, cell), udp(30, 60), udp(90, 300, InCell(2))}, 0, "warning trigger-missed cell"},
		{"one answer", []Step{Full(0, Per), udp(30, 300), Ask(35, "r")}, 0, "warning request-unanswered"},
	})
}

func TestAConfigurationMayFallBetweenFiles(t *testing.T) {
	const unknown = " unknown-trigger new"
	renamed := func(options ...Option) []Step {
		return []Step{Full(0, Per), Regular(30, 60, OverUDP), Sends(90, "new", options...), Sends(120, "new", options...)}
	}
	CheckFiles(t, []Scenario{
		{"in one file", renamed(OverUDP), 0, "error" + unknown + ", error" + unknown},
		{"in the next", renamed(OverUDP, InFile("b")), 0, "warning" + unknown + ", warning" + unknown},
		{"over TCP", renamed(InFile("b")), 0, "error" + unknown + ", error" + unknown},
	})
}

func TestAStepOfTheTapsClockIsNoFinding(t *testing.T) {
	step := Event(timeline.ClockOff, 96, Everyone, func(e *timeline.Event) { e.Since, e.Offset = Clock(85), Seconds(4) })
	CheckFiles(t, []Scenario{
		{"late by the step", []Step{Full(0, Per), Regular(30, 60), Sends(94, "per"), step}, 0, ""},
		{"later than that", []Step{Full(0, Per), Regular(30, 60), step, Sends(110, "per")}, 0, "error periodic-missed per"},
	})
}

func TestReportsWithNoTimestampsMayHaveSwapped(t *testing.T) {
	config := Configure(0, dissect.Configuration{Information: Asks(UsualFields, 3), Triggers: []dissect.Trigger{Other, On("cell", dissect.CellTrigger)}})
	CheckFiles(t, []Scenario{
		{"overtaken", []Step{config, Sends(10, "x"), Sends(20, "cell", InCell(2)), Sends(21.5, "x"), Sends(40, "x", InCell(2))}, 60,
			"warning trigger-missed cell, warning trigger-missed cell"},
		{"missed either way", []Step{config, Sends(10, "x"), Sends(20, "x"), Sends(21.5, "x", InCell(2)), Sends(40, "x", InCell(2))}, 60, "error trigger-missed cell"},
	})
}

func TestAClockThatIsOffAllAlongHasNotStepped(t *testing.T) {
	second := func(e *timeline.Event) { e.Tap = 1 }
	seen := func(e *timeline.Event) { e.Fix.Taps[0], e.Fix.Taps[1] = 1, 1 }
	off := Event(timeline.ClockOff, 50, Everyone, second, func(e *timeline.Event) { e.Since, e.Offset = Clock(30), Seconds(-3600) })
	CheckFiles(t, []Scenario{
		{"on a tap that starts later", []Step{Full(0, Per), Regular(30, 60, second, seen), off, Sends(200, "per", second, seen)}, 0, "error periodic-missed per"},
	})
}
