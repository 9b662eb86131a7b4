package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// ReportRejected is a report that the server refused.
const ReportRejected Name = "report-rejected"

func reportRejected() *Rule {
	return &Rule{
		Name: ReportRejected, Severity: Error,
		Title:          Title{"a report was refused", "reports were refused"},
		When:           "A report's last response was 300 or above, or a challenge that was not met. A warning where it was accepted in the end, or rode on a call.",
		Advice:         "Read the response's Warning header. 403 is often an expired authorisation or a key that the server lacks, 404 a wrong address, and 400 or 415 the body.",
		onFailedReport: checkReportAccepted,
	}
}

type rejection struct {
	Report  sentReport
	Status  state.Status
	Warning dissect.Warning
	Timeout time.Duration
	// AcceptedAfter is set where a server took it in the end.
	AcceptedAfter time.Duration
}

func (f rejection) String() string {
	if f.Status.IsChallenge() {
		return fmt.Sprintf("%s was challenged with %d and not sent again within %s", f.Report, f.Status, words.Seconds(f.Timeout))
	}
	text := fmt.Sprintf("%s was refused with %d", f.Report, f.Status)
	if f.Warning.Text != "" {
		text += " and the Warning " + words.Quote(f.Warning.Text)
	}
	if f.AcceptedAfter != 0 {
		text += ", and was accepted " + words.Seconds(f.AcceptedAfter) + " after it was first sent"
	}
	return text
}

func checkReportAccepted(c Check, f *state.FailedReport) {
	if f.Status == 0 {
		return
	}
	timeout := c.service.Fleet().RequestTimeout
	d := c.draftOfFailedReport(f, rejection{Report: sentReportOf(f), Status: f.Status, Timeout: timeout})
	if !f.Status.IsChallenge() {
		raiseRefusal(d, f)
		return
	}
	due := d.Time.Add(timeout)
	d.needsAllIn = state.Between(f.Time, due)
	d.stands = func() bool { return !f.Accepted.Happened() && c.isUnmet(f.Met, due) }
	d.raiseAt(due)
}

// raiseRefusal judges a report by how it ends: the handset may send it again, to this server or to another.
func raiseRefusal(d *Draft, f *state.FailedReport) {
	d.Evident = true
	d.stands = func() bool {
		facts := rejection{Report: sentReportOf(f), Status: f.Status, Warning: f.Warning}
		if f.Accepted.Happened() {
			facts.AcceptedAfter, d.Severity = f.Accepted.Time.Sub(f.Time), Warning
			d.Evidence = append(d.Evidence, f.Accepted)
		}
		d.Facts = facts
		return true
	}
	// All refusals wait equally long, so that they reach their incident in order of time.
	d.raiseAt(d.Time.Add(d.Service.Fleet().RetryWait()))
}
