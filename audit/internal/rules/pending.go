package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// Pending names the finding that a service's trouble will become, unless the evidence excuses it. It is empty for none.
func Pending(t *state.Trouble) Name {
	switch {
	case t.Silence != nil && t.Silence.Allowed.Trigger != nil:
		return PeriodicMissed
	case t.Silence != nil:
		return Silence
	case t.Failed != nil && t.Failed.Status != 0:
		return ReportRejected
	case t.Failed != nil:
		return ReportUnanswered
	case t.Unreachable:
		return Unreachable
	case t.Unconfigured:
		return NeverConfigured
	case t.NoPosition:
		return FieldMissing
	}
	return ""
}

// Awaited returns the draft of a fault that is over but not yet judged, or nil.
func Awaited(s *state.Service, now instant.Time) *Draft {
	j := s.Observer().(*Judge)
	if j.lastFailure != nil {
		return j.lastFailure
	}
	for _, d := range j.undecided {
		// Until then, the next report may still name the trigger.
		if f, isMiss := d.Facts.(*notNamed); isMiss && (f.seen || now > f.nextBy) {
			return d
		}
	}
	return nil
}

// isPlain is false for the failures that are often taken back: a challenge, a slow response and a handset out of reach.
func (f *Failure) isPlain() bool {
	return f.Silence != nil || f.Request != nil || f.Report != nil && f.Report.Status != 0 && !f.Report.Status.IsChallenge()
}
