package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// ReportRejected is a report that the server refused.
const ReportRejected Name = "report-rejected"

func reportRejected() *Rule {
	return &Rule{
		Name: ReportRejected, Severity: Error,
		Title:          Title{"a report was refused", "reports were refused"},
		When:           "A report's final response was 300 or above, or a challenge that was not met. A warning where the report rode on a call.",
		Advice:         "Read the response's Warning header. 403 is often an expired authorisation or a key that the server lacks, 404 a wrong address, and 400 or 415 the body.",
		onFailedReport: checkReportAccepted,
	}
}

type rejection struct {
	Report  sentReport
	Status  state.Status
	Timeout time.Duration
}

func (f rejection) String() string {
	if f.Status.IsChallenge() {
		return fmt.Sprintf("%s was challenged with %d and not sent again within %s", f.Report, f.Status, words.Seconds(f.Timeout))
	}
	return fmt.Sprintf("%s was refused with %d", f.Report, f.Status)
}

func checkReportAccepted(c Check, f *state.FailedReport) {
	if f.Status == 0 {
		return
	}
	timeout := c.service.Fleet().RequestTimeout
	d := c.draftOfFailedReport(f, rejection{sentReportOf(f), f.Status, timeout})
	if !f.Status.IsChallenge() {
		d.Evident = true
		d.raise()
		return
	}
	due := d.Time.Add(timeout)
	d.needsAllIn = state.Between(f.Time, due)
	d.stands = func() bool { return c.isUnmet(f.Met, due) }
	d.raiseAt(due)
}
