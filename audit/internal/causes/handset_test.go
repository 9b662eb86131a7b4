package causes_test

import (
	"testing"

	"locsniff/audit"
	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestHandset(t *testing.T) {
	heard := func(t float64) Step { return Event(timeline.Heard, t) }
	checkCauses(t, audit.PeriodicMissed, []row{
		{"heard, and still no report", silent(heard(200)), audit.CauseHandset},
		{"heard before the report was overdue", silent(heard(120)), audit.CauseUnknown},
		{"heard, and a report came within a period", silent(heard(280)), audit.CauseUnknown},
		{"the report after it may be lost", silent(heard(200), Event(timeline.LostFrom, 290)), audit.CauseUnknown},
	})
	asked := func(request Step) []Step { return []Step{Full(0, Per), Regular(30, 600), request} }
	checkCauses(t, audit.RequestUnanswered, []row{
		{"it accepted the Request and went on reporting", asked(Ask(100, "r")), audit.CauseHandset},
		{"it may never have had the Request", asked(Ask(100, "r").Unanswered()), audit.CauseUnknown},
	})
}
