package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestRelayStopped(t *testing.T) {
	const stopped = "warning relay-stopped"
	// pushes has a report every 10 s, and pushes those with a "p" and answers a query with those with a "q".
	pushes := func(pattern string, steps ...Step) []Step {
		for i, c := range pattern {
			t := float64(10 * (i + 1))
			report := Sends(t, "x")
			switch c {
			case 'p':
				steps = append(steps, Push(t+0.1, t))
			case 'q':
				steps = append(steps, Push(t+0.1, t, As(timeline.QueryAnswer)))
			case 'u':
				report = report.Unanswered()
			}
			steps = append(steps, report)
		}
		return append(steps, Full(0, Other))
	}
	Check(t, []Scenario{
		{"five, then three", pushes("ppppp---"), 300, stopped},
		{"it is told once", pushes("ppppp--------"), 300, stopped},
		{"it begins again", pushes("ppppp---ppp"), 300, stopped},
		{"four, then three", pushes("pppp---"), 300, ""},
		{"five, then two", pushes("ppppp--pp"), 300, ""},
		{"not in a row", pushes("ppp-ppp---"), 300, ""},
		{"the console had asked for them", pushes("qqqqq---"), 300, ""},
		{"one is an answer", pushes("ppppp-q-"), 300, ""},
		{"the server may not have had one", pushes("ppppp-u-"), 300, ""},
		{"the console logs off", pushes("ppppp---", AtDesk(Event(timeline.LoggedOff, 55))), 300, ""},
		{"they are only late", pushes("ppppp---", Push(105, 60)), 300, "warning relay-late"},
	})
}
