package rules_test

import (
	"slices"
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestPeriodicEarly(t *testing.T) {
	const early = "error periodic-early per"
	Check(t, []Scenario{
		{"early", []Step{Full(0, Per), Sends(30, "per"), Sends(52, "per")}, 0, early},
		{"the first was held", []Step{Full(0, Per), Sends(30, "per"), Sends(53, "per")}, 0, ""},
		{"but not every one", []Step{Full(0, Per), Sends(30, "per"), Sends(56, "per"), Sends(82, "per")}, 0, early},
		{"one fault is one finding", []Step{Full(0, Per), Sends(30, "per"), Sends(40, "per"), Sends(70, "per")}, 0, early},
		{"after a late one", []Step{Full(0, Per), Sends(30, "per"), Sends(80, "per"), Sends(90, "per")}, 0, "error periodic-missed per"},
		{"the first has no floor", []Step{Full(0, Per), Sends(6, "per")}, 0, ""},
		{"its own schedule", []Step{Full(0, Per, Other), Sends(30, "per"), Sends(54, "x"), Sends(60, "per")}, 0, ""},
		{"held twice", []Step{Full(0, Per, Other), Sends(26, "x"), Ask(30.5, "r"), Sends(30.9, "", Answering("r")), Sends(35.9, "per"), Sends(57, "per")}, 0, ""},
		{"after a configuration", []Step{Full(0, Per), Sends(30, "per"), Update(31, Other), Sends(40, "per")}, 0, ""},
		{"after a loss", []Step{Full(0, Per), Sends(30, "per"), Event(timeline.LostFrom, 31), Sends(40, "per")}, 0, ""},
		{"after an emergency", []Step{Full(0, Per), Sends(30, "per"), Sends(35, "", Emergency), Sends(40, "per")}, 0, ""},
		{"repeated in a call", []Step{Full(0, Per), Sends(30, "per"), Sends(35, "per", InInvite), Sends(60, "per")}, 0, ""},
	})
	fast := []Step{Full(0, Per)}
	for i := 1.0; i < 100; i++ {
		fast = append(fast, Sends(29.71*i, "per"))
	}
	Check(t, []Scenario{{"a clock 1% fast", fast, 0, ""}})
}

func TestAClientThatHungKeepsItsOwnSchedule(t *testing.T) {
	steps := append(Beat("per", 30, 178, 183, 210, 240), Full(0, Per), KeepAlives(0, 240))
	CheckFiles(t, []Scenario{{"it fired at 150 s", steps, 0, "error periodic-missed per"}})
}

func TestOneEarlyFiringMayFollowAQueuedOne(t *testing.T) {
	slow := Every("per", 120)
	hole := Of("sip:other", Full(0, Per), Sends(30, "per"), Ask(40, "r").TimedOut(11), Event(timeline.LoggedOff, 50))
	steps := append(Beat("per", 120, 180), Full(0, slow))
	for want, steps := range map[audit.Severity][]Step{audit.Error: steps, audit.Warning: append(steps, hole)} {
		findings := Play(InOrder(steps...), 0, false).Findings
		if !slices.ContainsFunc(findings, func(f audit.Finding) bool { return f.Name == audit.PeriodicEarly && f.Severity == want }) {
			t.Errorf("want the severity %s, got\n%s", want, Details(findings))
		}
	}
}

func TestAnEarlyFiringSetsNoSchedule(t *testing.T) {
	CheckFiles(t, []Scenario{{"back on its own clock", append(Beat("per", 30, 40, 65, 94, 122), Full(0, Per)), 0, "error periodic-early per"}})
}
