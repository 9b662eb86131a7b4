package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
)

// handset: after the report was overdue the handset gave a sign of life, and still no report came within a period.
func handset(f failure) *Grounds {
	var sign state.Moment
	var reason string
	switch {
	case f.Silence != nil:
		sign, reason = f.Silence.SignOfLife(), "the handset was heard in frame %d, when the report was overdue, and still sent none"
	case f.Report == nil && f.service.Handset.RefusedSince(f.From):
		return &Grounds{Cause: rules.CauseHandset, Reason: "the handset answered with ICMP \"port unreachable\", so it had coverage and its client was not running"}
	case f.Request != nil:
		sign, reason = f.signAfterRequest(), "the handset accepted it, was heard again in frame %d, and still didn't answer it"
	}
	if !sign.Happened() {
		return nil
	}
	return &Grounds{Cause: rules.CauseHandset, evidence: []state.Moment{sign}, Reason: fmt.Sprintf(reason, sign.Frame.Number())}
}

func (f failure) signAfterRequest() state.Moment {
	r, s := f.Request, f.service
	until := r.Heard.Time.Add(f.Period + s.Tolerance())
	switch {
	case f.Within() != nil: // the answer may have been lost with the other reports
	case r.LacksResponse() && s.Fleet().HasResponses: // it may never have had the Request
	case r.Answer.Happened() && r.Answer.Time <= until:
	case s.WatchedUntil() <= until, s.Losses().In(state.From, state.Between(r.Time, until)).Holds():
	default:
		return r.Heard
	}
	return state.Moment{}
}
