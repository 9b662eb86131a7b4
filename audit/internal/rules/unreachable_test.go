package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestUnreachable(t *testing.T) {
	const found = "warning unreachable"
	page := func(at float64, sends int) Step { return Event(timeline.Paged, at).TimedOut(sends) }
	expires := Event(timeline.Registered, 1, Until(100))
	Check(t, []Scenario{
		{"a message goes unanswered", []Step{Full(0, Other), page(50, 11)}, 300, found},
		{"and another", []Step{Full(0, Other), page(50, 11), page(150, 11)}, 300, found},
		{"sent once over UDP: the tap missed the response", []Step{Full(0, Other), Event(timeline.Paged, 50, OverUDP).TimedOut(1)}, 300, ""},
		{"sent once over a connection", []Step{Full(0, Other), page(50, 1)}, 300, found},
		{"heard meanwhile", []Step{Full(0, Other), page(50, 11), KeepAlives(60, 60)}, 300, ""},
		{"the registration runs out", []Step{Full(0, Other), expires}, 300, found},
		{"it is renewed", []Step{Full(0, Other), expires, Event(timeline.LoggedOn, 90, AnyService), Event(timeline.Registered, 90, Until(400))}, 300, ""},
		{"a periodic trigger applies", []Step{Full(0, Per), page(5, 11), Regular(30, 300)}, 300, ""},
	})
	const midShift = "info no-configuration, "
	CheckFiles(t, []Scenario{
		{"the capture lacks the refresh", []Step{Full(0, Other), expires, Sends(200, "x")}, 300, ""},
		{"the refresh may be in a hole", []Step{Full(0, Other), expires, Event(timeline.LostFrom, 80)}, 300, ""},
		{"before there is a rhythm", []Step{Sends(0, "x"), page(50, 11)}, 300, midShift + found},
		{"too short for a silence", []Step{Regular(0, 90), page(100, 11), Sends(170, "per")}, 200, midShift + found},
		{"a silence says it all", []Step{Regular(0, 90), page(100, 11), Sends(300, "per")}, 310, midShift + "warning silence"},
	})
}
