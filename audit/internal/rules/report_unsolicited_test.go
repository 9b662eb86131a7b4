package rules_test

import (
	"fmt"
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestReportUnsolicited(t *testing.T) {
	after := func(steps ...Step) []Step { return append(steps, Full(0, Other)) }
	Check(t, []Scenario{
		{"unsolicited", after(Ask(20, "r"), Sends(21, "", Answering("s"))), 0, "warning report-unsolicited"},
		{"answered twice", after(Ask(20, "r"), Sends(21, "", Answering("r")), Sends(22, "", Answering("r"))), 0, ""},
		{"asked before the capture", after(Sends(5, "", Answering("r"))), 0, "withheld report-unsolicited"},
		{"the Request is lost", after(Event(timeline.LostTowards, 20), Sends(21, "", Answering("r"))), 0, "withheld report-unsolicited"},
		{"the taps' clocks differ", after(Sends(20, "", Answering("r")), Ask(20.5, "r")), 100, ""},
	})
}

func TestTheAnswerToAForgottenRequestIsNotUnsolicited(t *testing.T) {
	steps := []Step{Full(0, Other), Ask(20, "oldest")}
	for i := range 32 { // long after the oldest was judged
		id := dissect.RequestID(fmt.Sprint(i))
		steps = append(steps, Ask(float64(100+i), id), Sends(float64(100+i)+0.5, "", Answering(id)))
	}
	steps = append(steps, Sends(200, "", Answering("oldest")))
	CheckFiles(t, []Scenario{{"forgotten", steps, 0, "error request-unanswered, withheld report-unsolicited"}})
}
