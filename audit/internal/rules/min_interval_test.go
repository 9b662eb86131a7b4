package rules_test

import (
	"slices"
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestMinInterval(t *testing.T) {
	start := []Step{Full(0, Other), Sends(10, "x")}
	after := func(steps ...Step) []Step { return slices.Concat(start, steps) }
	Check(t, []Scenario{
		{"too soon", after(Sends(12.9, "x")), 0, "error min-interval"},
		{"within the tolerance", after(Sends(13, "x")), 0, ""},
		{"without keys", after(Sends(11, "x", Unreadable(UsualFields))), 0, "error min-interval"},
		{"in an emergency", after(Sends(20, "x", Emergency), Sends(21, "x", Emergency)), 0, "warning min-interval"},
		{"after an answer", after(Ask(19, "r"), Sends(20, "", Answering("r")), Sends(21, "x")), 0, "warning min-interval"},
		{"an answer does not wait", after(Ask(10.5, "r"), Sends(11, "x", Answering("r"))), 0, ""},
		{"nor one without an ID", after(Ask(10.5, ""), Sends(11, "x")), 0, ""},
		{"nor a call", after(Sends(11, "x", InInvite)), 0, ""},
		{"a new ReportType", after(Sends(11, "x", Emergency)), 0, ""},
		{"a retry", after(Sends(20, "x").Answered(20.1, 503), Sends(21, "x")), 0, "error report-rejected"},
		{"after a met challenge", after(Sends(20, "x").Answered(20.1, 407).Resent(20.2), Sends(21, "x")), 0, "error min-interval"},
		{"after a stall", []Step{Full(0, Per, Other), Sends(50, "per"), Sends(51, "x")}, 0, "error periodic-missed per"},
		{"delayed by the network", after(Sends(20, "x", Measured(15)), Sends(21, "x", Measured(21))), 0, ""},
		{"too soon by both times", after(Sends(20, "x", Measured(19)), Sends(21, "x", Measured(20))), 0, "error min-interval"},
		{"on a slow link", after(Event(timeline.Retransmitted, 15), Sends(20, "x"), Sends(21, "x")), 0, "warning min-interval"},
		{"bunched by a stall", after(Sends(30, "x"), Sends(30.1, "x")), 0, "warning min-interval"},
		{"after a configuration", after(Update(20, Other), Sends(22.5, "x")), 0, "warning min-interval"},
		{"unless it names that", after(Update(20, On("c", dissect.ConfigurationTrigger)), Sends(22.5, "c")), 0, ""},
		{"a lost configuration", after(Event(timeline.LostTowards, 11), Sends(20, "x"), Sends(21, "x"), Sends(22, "x")), 0, "warning min-interval, warning min-interval"},
		{"an Update lowers it", after(Configure(11, dissect.Configuration{Update: true, Information: Asks(0, 1)}), Sends(20, "x"), Sends(21, "x")), 0, ""},
		{"an Update keeps it", after(Update(11, Other), Sends(20, "x"), Sends(21, "x")), 0, "error min-interval"},
	})
}
