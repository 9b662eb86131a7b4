package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRequestUnanswered(t *testing.T) {
	const unanswered, withheld = "error request-unanswered", "withheld request-unanswered"
	after := func(steps ...Step) []Step { return append(steps, Full(0, Other)) }
	filtered := func(e *timeline.Event) { e.Request.Filtered = true }
	Check(t, []Scenario{
		{"unanswered", after(Ask(20, "r"), Sends(25, "x"), Sends(35, "x")), 100, unanswered},
		{"just in time", after(Ask(20, "r"), Sends(30, "", Answering("r"))), 100, ""},
		{"late", after(Ask(20, "r"), Sends(30.5, "", Answering("r"))), 100, unanswered},
		{"very late", after(Ask(20, "r"), Sends(35, "x"), Sends(50, "", Answering("r"))), 100, unanswered},
		{"the capture ends", after(Ask(20, "r")), 30, ""},
		{"no ID", after(Ask(20, ""), Sends(25, "x")), 100, ""},
		{"no ID, and the client makes one up", after(Ask(20, ""), Sends(25, "", Answering("0"))), 100, ""},
		{"no ID, no report", after(Ask(20, "")), 100, unanswered},
		{"refused", after(Ask(20, "r").Answered(20.1, 480)), 100, ""},
		{"challenged", after(Ask(20, "r").Answered(20.1, 407).Resent(25)), 100, unanswered},
		{"the time runs from the resend", after(Ask(20, "r").Answered(20.1, 407).Resent(25), Sends(34, "", Answering("r"))), 100, ""},
		{"filtered", after(Ask(20, "r", filtered)), 100, withheld},
		{"the answer is lost", after(Ask(20, "r"), Event(timeline.LostFrom, 21)), 100, withheld},
		{"an earlier loss", after(Event(timeline.LostFrom, 19), Ask(20, "r")), 100, unanswered},
		{"logs off", after(Ask(20, "r"), Event(timeline.LoggedOff, 21)), 100, withheld},
		{"has logged off", after(Event(timeline.LoggedOff, 10), Ask(20, "r")), 100, withheld},
	})
	CheckFiles(t, []Scenario{
		{"given up on, and answered before its 200 shows", after(Ask(20, "r").Answered(52, 408).Resent(60.1), Sends(60, "", Answering("r"))), 100, ""},
		{"refused late", after(Ask(20, "r").Answered(52, 408), Sends(40, "x")), 100, ""},
		{"the gap shows late", after(Ask(20, "r"), Event(timeline.LostFrom, 50), Sends(50, "x")), 100, withheld},
	})
}
