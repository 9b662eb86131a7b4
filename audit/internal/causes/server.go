package causes

import (
	"fmt"
	"strings"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// server: a report got 408, 480 or 5xx; or the reports of several users, and a fifth of those who reported to it, went unanswered.
func server(f failure) *Grounds {
	r := f.failedReport()
	if r == nil || r.Warning.Code == unknownUser {
		return nil
	}
	g := &Grounds{Cause: rules.CauseServer, shared: true, evidence: []state.Moment{r.Moment, r.Response()}}
	if r.Server.Address.IsValid() {
		g.place = r.Server.Address.String()
	}
	name := strings.TrimSpace("the server " + g.place)
	if r.Status == 408 || r.Status == 480 || r.Status/100 == 5 {
		g.Reason = fmt.Sprintf("%s answered with %d, which is a failure of its own or behind it", name, r.Status)
		return g
	}
	if r.Status != 0 {
		return nil
	}
	users, among := r.UnansweredUsers()
	if users < state.Several || 5*users < among {
		return nil
	}
	g.Reason = fmt.Sprintf("%s left the reports of %s users unanswered", name, words.Share(users, among))
	return g
}

// failedReport returns the report that the failure is about, or that failed just before a silence. It may be nil.
func (f failure) failedReport() *state.FailedReport {
	if f.Silence != nil {
		return f.Silence.LastFailed
	}
	return f.Report
}
