package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/internal/instant"
)

// registration: the registration ran out, or the handset registered afresh within the silence.
func registration(f failure) *Grounds {
	g := &Grounds{Cause: rules.CauseRegistration}
	switch until, restart := f.registration(); {
	case f.Request != nil && f.service.Handset.Away:
		g.Reason = "the user went on at another address"
	case restart.Happened():
		g.evidence = []state.Moment{restart}
		g.Reason = fmt.Sprintf("the handset registered afresh in frame %d, as after a restart, a new battery or a long loss of coverage", restart.Frame.Number())
	case until != 0 && until <= f.Until:
		g.Reason = fmt.Sprintf("the handset's registration ran out %s before the end of this, and was not renewed", words.Seconds(f.Until.Sub(until)))
	default:
		return nil
	}
	return g
}

// registration returns when the registration was to run out at the time of the failure, and a log-on afresh within it.
func (f failure) registration() (until instant.Time, restart state.Moment) {
	switch {
	case f.Silence != nil:
		return f.Silence.RegisteredUntil, f.Silence.Restart
	case f.Report != nil:
		return f.Report.RegisteredUntil, restart
	}
	now := f.service.Handset.Registration
	if f.From <= now.Restart.Time && now.Restart.Time <= f.Until.Add(f.Period) {
		restart = now.Restart
	}
	return now.Until, restart
}
