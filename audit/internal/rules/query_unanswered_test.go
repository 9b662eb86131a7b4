package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestQueryUnanswered(t *testing.T) {
	const withheld, unanswered = "error query-unanswered", "warning query-unanswered"
	asked := func(steps ...Step) []Step {
		return append(steps, Full(0, Other), Ask(20.1, "s"), Sends(21, "", Answering("s")))
	}
	filtered := func(q *timeline.Query) { q.Filtered = true }
	unreadable := func(d *timeline.Delivery) { d.User, d.Original = "", nil }
	Check(t, []Scenario{
		{"kept back", asked(Query(20, 200)), 100, withheld},
		{"just in time", asked(Query(20, 200), Push(31, 21, As(timeline.QueryAnswer))), 100, ""},
		{"late", asked(Query(20, 200), Push(33, 21, As(timeline.QueryAnswer))), 100, withheld},
		{"a push serves too", asked(Query(20, 200), Push(22, 21)), 100, ""},
		{"filtered", asked(Query(20, 200, filtered)), 100, unanswered},
		{"the capture ends", asked(Query(20, 200)), 30, ""},
		{"the answer may be lost", asked(Query(20, 200), AtDesk(Event(timeline.LostTowards, 25))), 100, unanswered},
		{"the answer may be unreadable", asked(Query(20, 200), Push(22, 21, unreadable)), 100, unanswered},
		{"the console logs off", asked(Query(20, 200), AtDesk(Event(timeline.LoggedOff, 22))), 100, ""},
		{"the server asks anyway", asked(Query(20, 200), Ask(10, "r"), Sends(11, "", Answering("r"))), 100, unanswered},
		{"the server doesn't ask", []Step{Full(0, Other), Query(20, 200), Sends(21, "x")}, 100, unanswered},
		{"at the console alone", []Step{Query(20, 200)}, 100, unanswered},
		{"the handset doesn't answer", []Step{Full(0, Other), Query(20, 200), Ask(20.1, "s")}, 100, "error request-unanswered, " + unanswered},
	})
}

func TestAnUnansweredQueryHasItsTargetsCause(t *testing.T) {
	r := Play(InOrder(Full(0, Other), Query(20, 200), Ask(20.1, "s"), Sends(40, "x"), Sends(70, "x")), 200, false)
	if len(r.Findings) != 2 || r.Findings[0].Cause != "handset" || r.Findings[1].Cause != "handset" {
		t.Errorf("got\n%s", Details(r.Findings))
	}
}
