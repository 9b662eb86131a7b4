package state

import (
	"locsniff/internal/instant"
)

// OnDuty yields every service that is on duty, in no order.
func (f *Fleet) OnDuty(yield func(*Service) bool) {
	for h := range f.handsets.Values() {
		for s := range h.Services {
			if s.duty != nil && !s.duty.isConsoles() && !yield(s) {
				return
			}
		}
	}
}

// Trouble is what keeps the server from having a service's location at present. The rules have not judged it yet.
type Trouble struct {
	// Since is when it began, and 0 where there is none.
	Since instant.Time
	// Silence and Failed are set for a late report and a failed one.
	Silence *Silence
	Failed  *FailedReport
	// The other kinds.
	Unconfigured, Unreachable, NoPosition bool
	// Claim is set where a finding covers it already, and Limit where the capture doesn't show how things stand.
	Claim Claim
	Limit Limits
}

// TroubleAt returns how a service that is on duty stands.
func (s *Service) TroubleAt(now instant.Time) Trouble {
	d := s.duty
	switch silence, failed := s.Timer.Silence, s.Outbox.failed; {
	case failed != nil && !failed.Status.IsChallenge() && !failed.Accepted.Happened():
		return Trouble{Since: failed.Time, Failed: failed, Claim: failed.Gap.Claim}
	case silence != nil && now > silence.Overdue:
		return Trouble{Since: silence.Gap.From, Silence: silence, Claim: silence.Gap.Claim}
	case s.reach.out != nil:
		return Trouble{Since: s.reach.out.Gap.From, Unreachable: true, Claim: s.reach.out.Gap.Claim}
	case d.wait != nil && d.wait.LoggedOn && d.wait.Gap != nil:
		return Trouble{Since: d.wait.Start.Time, Unconfigured: true, Claim: d.wait.Gap.Claim}
	case d.wait != nil && s.Config.InForce == nil:
		return Trouble{Since: d.wait.Start.Time, Limit: NoConfiguration}
	case d.unusable != nil && d.unusable.Limit == Unjudged:
		return Trouble{Since: d.unusable.From, NoPosition: true, Claim: d.unusable.Claim}
	}
	var trouble Trouble
	for _, g := range d.gaps {
		if g.Lasts() && g.rank() > 0 && trouble.Claim == (Claim{}) && (s.Timer.Silence == nil || g != s.Timer.Silence.Gap) {
			trouble = Trouble{Since: g.From, Claim: g.Claim, Limit: g.Limit}
		}
	}
	return trouble
}

// NextDue is the last instant at which the next report is in time, or 0 where none is due.
func (s *Service) NextDue() instant.Time { return s.Timer.deadline() }

// IsInEmergency reports whether the last report says so, or an alert that has not ended.
func (s *Service) IsInEmergency() bool {
	if a := s.Handset.LastAlert(); a != nil && a.Cancelled.Seq > s.Reports.Last.Seq {
		return false
	}
	return s.Reports.Last.Emergency || s.Handset.isInAlert()
}
