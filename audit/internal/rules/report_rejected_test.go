package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestReportRejected(t *testing.T) {
	const rejected = "error report-rejected"
	after := func(steps ...Step) []Step { return append(steps, Full(0, Other)) }
	Check(t, []Scenario{
		{"refused", after(Sends(10, "x").Answered(11, 403)), 0, rejected},
		{"redirected", after(Sends(10, "x").Answered(11, 302)), 0, rejected},
		{"accepted", after(Sends(10, "x").Answered(11, 202)), 100, ""},
		{"no response", after(Sends(10, "x").Unanswered()), 100, ""},
		{"after later reports", after(Sends(10, "x").Answered(42, 408), Sends(20, "x"), Sends(30, "x")), 0, rejected},
		{"a met challenge", after(Sends(10, "x").Answered(11, 407).Resent(12)), 100, ""},
		{"an unmet challenge", after(Sends(10, "x").Answered(11, 401)), 100, rejected},
		{"met, then refused", after(Sends(10, "x").Answered(11, 401).Then(timeline.Resent, 12, 0).Then(timeline.Answered, 13, 403)), 100, rejected},
		{"the capture ends", after(Sends(10, "x").Answered(11, 407)), 12, ""},
		{"the resend is lost", after(Sends(10, "x").Answered(11, 407), Event(timeline.LostFrom, 12)), 100, "withheld report-rejected"},
		{"the callee is busy", after(Sends(10, "", InInvite).Answered(11, 486)), 0, "warning report-rejected"},
		{"accepted by a second server", after(Sends(10, "x").Answered(10.1, 503).Resent(10.2)), 100, "warning report-rejected"},
		{"refused twice", after(Sends(10, "x").Answered(11, 503).Then(timeline.Resent, 12, 0).Then(timeline.Answered, 13, 503)), 100, rejected},
	})
	CheckFiles(t, []Scenario{
		{"accepted two minutes later", after(Sends(10, "x").Answered(11, 503).Resent(130), Sends(60, "x")), 200, "warning report-rejected"},
	})
}
