package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// ReportUnanswered is a report that got no final response.
const ReportUnanswered Name = "report-unanswered"

func reportUnanswered() *Rule {
	return &Rule{
		Name: ReportUnanswered, Severity: Error,
		Title:          Title{"a report got no response", "reports got no response"},
		When:           "A report was sent three times or more and got no final response. A warning over TCP, where the capture has no response from that server, or where it was accepted over 8 s late.",
		Advice:         "Look for the report's Call-ID in the server's log.",
		onFailedReport: checkReportAnswered,
	}
}

type noResponse struct {
	Report sentReport
	Sends  int
	Waited time.Duration
}

func (f noResponse) String() string {
	return fmt.Sprintf("%s was sent %s and got no final response in %s", f.Report, words.Times(f.Sends), words.Seconds(f.Waited))
}

type slowResponse struct {
	Report sentReport
	Waited time.Duration
}

func (f slowResponse) String() string {
	return fmt.Sprintf("%s was accepted only after %s", f.Report, words.Seconds(f.Waited))
}

func checkReportAnswered(c Check, f *state.FailedReport) {
	if f.Status != 0 {
		return
	}
	d := c.draftOfFailedReport(f, noResponse{sentReportOf(f), f.Sends, f.Waited()})
	switch {
	case f.Sends < state.MinSends:
		d.lowering.Reason = "it went over a connection, where the capture doesn't show whether the sender gave up"
	case f.Waited() <= 2*c.service.Tolerance():
		d.lowering.Reason = "the capture ends soon after it"
	default:
		d.Evident = f.Sends > state.MinSends+1 // a tap doesn't miss one response after another
	}
	d.stands = func() bool {
		if f.Accepted.Happened() { // a slow response matters only if the position was overdue meanwhile
			d.Facts, d.Severity, d.lowering = slowResponse{sentReportOf(f), f.Accepted.Time.Sub(f.Time)}, Warning, state.Doubt{}
			if f.Gap.Until > f.Gap.From {
				return true
			}
			f.Gap.Dismiss()
			return false
		}
		if !f.Server.Answers {
			d.lowering.Reason = "the capture shows no response from that server at all"
		}
		return true
	}
	d.raise()
}
