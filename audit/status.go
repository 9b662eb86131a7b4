package audit

import (
	"iter"
	"time"

	"locsniff/audit/internal/rules"
	"locsniff/internal/instant"
)

// Status is how one handset and service stands in a running audit. Unlike a [Span], it has not waited for the evidence.
type Status struct {
	HandsetService
	State State
	// Since is when it stopped being located, and zero while it is.
	Since     time.Time
	Emergency bool
	// Due is the last instant at which the next report is in time, and zero where none is due.
	Due time.Time
	// Finding is the one that covers the present. Until there is one, Pending names the one that is likely to come,
	// also for a fault that is over, while the handset is located again.
	Finding, Pending Name
	// Refusal is the SIP status of the refused report behind Finding or Pending, or 0.
	Refusal int
	// Limit says why it is unobserved.
	Limit Limit
	Place Place
}

// Now returns the time that the audit has reached.
func (a *Auditor) Now() time.Time { return a.fleet.Clock.Now.UTC() }

// Statuses yields one for each handset and service that is on duty, in no order.
func (a *Auditor) Statuses(now time.Time) iter.Seq[Status] {
	return func(yield func(Status) bool) {
		for s := range a.fleet.OnDuty {
			trouble := s.TroubleAt(instant.Of(now))
			status := Status{HandsetService: serviceOf(s), Emergency: s.IsInEmergency(), Place: Place(s.Place), Finding: Name(trouble.Claim.Finding)}
			if status.Finding == "" {
				status.Pending = Name(rules.Pending(&trouble))
			}
			switch {
			case status.Finding != "" || status.Pending != "":
				status.State, status.Since = Lost, trouble.Since.UTC()
			case trouble.Limit != 0:
				status.State, status.Since, status.Limit = Unobserved, trouble.Since.UTC(), chiefLimit(trouble.Limit)
			}
			if due := s.NextDue(); due != 0 {
				status.Due = due.UTC()
			}
			failed := trouble.Failed
			if d := rules.Awaited(s, instant.Of(now)); d != nil && status.State != Lost {
				status.Pending = Name(d.Name)
				if d.Failure != nil {
					failed = d.Failure.Report
				}
			}
			if failed != nil {
				status.Refusal = int(failed.Status)
			}
			if !yield(status) {
				return
			}
		}
	}
}
