package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
	"locsniff/timeline"
)

func TestRefreshIgnored(t *testing.T) {
	const ignored = "warning refresh-ignored"
	answer := func(refresh bool, original float64, changes ...Change) []Step {
		q := Query(60, 200, func(q *timeline.Query) { q.Refresh = refresh })
		return []Step{q, Push(62, original, append(changes, For(q))...)}
	}
	onlyMeasured := func(t float64) Change {
		return func(d *timeline.Delivery) {
			d.Original, d.Known, d.MeasuredAt = nil, d.Known|dissect.MeasuredAt, Clock(t)
		}
	}
	Check(t, []Scenario{
		{"from the store", answer(true, 10), 200, ignored},
		{"a new report", answer(true, 61), 200, ""},
		{"one that crossed the query", answer(true, 59), 200, ""},
		{"no refresh", answer(false, 10), 200, ""},
		{"an old timestamp, at the console alone", answer(true, 0, onlyMeasured(10)), 200, ignored},
		{"a position of some seconds ago", answer(true, 0, onlyMeasured(55)), 200, ""},
	})
}
