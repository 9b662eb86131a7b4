package rules

import "locsniff/audit/internal/state"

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
