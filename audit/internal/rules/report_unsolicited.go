package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// ReportUnsolicited is a report that answers no known Request.
const ReportUnsolicited Name = "report-unsolicited"

func reportUnsolicited() *Rule {
	return &Rule{
		Name: ReportUnsolicited, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a report answered no known request", "reports answered no known request"},
		When:     "A report has a ReportID that no Request had.",
		Advice:   "Check whether the request came before the capture began, or by a path that the tap doesn't see.",
		onReport: checkSolicited,
	}
}

type strayID struct{ ID dissect.RequestID }

func (f strayID) String() string {
	return "the report has the ReportID " + words.Quote(f.ID) + ", which no Request had"
}

func checkSolicited(c Check, r *state.Report) {
	stray := c.service.Requests.StrayOf(r)
	if stray == nil {
		if r.Fix.ReportID != "" {
			c.pass(Pass{Rule: ReportUnsolicited, Report: r})
		}
		return
	}
	fleet := c.service.Fleet()
	window := fleet.RequestTimeout + fleet.Tolerance
	d := c.draft(r.Time, strayID{r.Fix.ReportID}, r.Moment)
	d.withholding = c.service.Losses().In(state.Towards, state.Between(r.Time.Add(-window-r.Delay), r.Time)).Or(stray.Excuse)
	if r.Time.Sub(fleet.Clock.Began) <= window {
		d.withholding = d.withholding.Or(state.Doubt{Reason: "the Request may have come before the capture began"})
	}
	d.stands = func() bool { return !stray.Matched }
	d.raise()
}
