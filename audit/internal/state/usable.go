package state

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// This file says what a report was worth to the server.

// rateReport opens a gap for a report that gives no position, and ends that of the report before.
// It returns when the reports before this one grow old.
func (s *Service) rateReport(r *Report) (usableUntil instant.Time) {
	d := s.duty
	if d == nil {
		return 0
	}
	d.unusable.End(r.Time, r.Fix)
	d.unusable = nil
	usableUntil = d.usableUntil
	switch {
	case r.HasPosition():
	case r.IsSealed():
		d.unusable = s.OpenGap(max(r.Time, usableUntil), EncryptedReports)
	case s.Config.InForce == nil && !r.HasZeroPosition():
		d.unusable = s.OpenGap(max(r.Time, usableUntil), NoConfiguration)
	case r.HasZeroPosition() || s.Config.InForce.asksForPosition(r.Emergency):
		d.unusable = s.OpenGap(max(r.Time, usableUntil), Unjudged)
	}
	if d.unusable == nil {
		d.usableUntil = r.Time.Add(s.period(r.Emergency))
	}
	return usableUntil
}

// UnusableGap returns the gap that the report in hand has opened by giving no position, or nil.
func (s *Service) UnusableGap() *Gap {
	if s.duty == nil {
		return nil
	}
	return s.duty.unusable
}

// reportFailed opens the gap of a report that the server didn't take. It lasts until the next report.
func (s *Service) reportFailed(r *SentReport) *Gap {
	g := s.OpenGap(max(r.Time, r.usableUntil), Unjudged)
	if r.next != nil {
		g.End(max(instant.Of(r.next.Time), r.nextTaken), r.next)
	} else if d := s.duty; d != nil {
		s.Outbox.open.End(g.From, nil)
		d.usableUntil, s.Outbox.open = r.usableUntil, g
	}
	return g
}

func (p *RulesInForce) asksForPosition(emergency bool) bool {
	asked := p.Criteria(emergency).Information
	return asked != nil && asked.Fields.Has(dissect.Coordinate)
}

// period is the time between two reports of one type, or 0 where none is set or usual.
func (s *Service) period(emergency bool) time.Duration {
	if rules := s.Config.InForce; rules != nil {
		return rules.Criteria(emergency).LongestSilence
	}
	return s.Timer.rhythm.Usual()
}
