package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// unknownUser is the Warning "user unknown to the participating function" (TS 24.379 4.4.2).
const unknownUser = 141

// registration: the registration ran out; a log-on or refresh was refused or not answered;
// the server says that it doesn't know the user; or the handset registered afresh within the silence.
func registration(f failure) *Grounds {
	g, report := &Grounds{Cause: rules.CauseRegistration}, f.failedReport()
	switch r := f.registration(); {
	case f.Request != nil && f.service.Handset.Away:
		g.Reason = "the user went on at another address"
	case report != nil && report.Warning.Code == unknownUser:
		g.evidence = []state.Moment{report.Response()}
		g.Reason = fmt.Sprintf("the server says in frame %d that it doesn't know the user", report.End.Frame.Number())
	case r.Failure.Happened() && r.Failure.Time <= f.Until:
		g.evidence = []state.Moment{r.Failure}
		g.Reason = fmt.Sprintf("the handset's log-on or refresh was refused with %d in frame %d", r.Refusal, r.Failure.Frame.Number())
		if r.Refusal == 0 {
			g.Reason = fmt.Sprintf("the handset's log-on or refresh of frame %d got no answer", r.Failure.Frame.Number())
		}
	case r.Restart.Happened():
		g.evidence = []state.Moment{r.Restart}
		g.Reason = fmt.Sprintf("the handset registered afresh in frame %d, as after a restart, a new battery or a long loss of coverage", r.Restart.Frame.Number())
	case r.RanOut(f.Until, f.service.Losses()):
		g.Reason = fmt.Sprintf("the handset's registration ran out %s before the end of this, and was not renewed", words.Seconds(f.Until.Sub(r.Until)))
	default:
		return nil
	}
	return g
}

// registration returns how that stood at the time of the failure. Its Restart is zero unless that lies within the failure.
func (f failure) registration() state.Registration {
	switch {
	case f.Silence != nil:
		return f.Silence.Registration
	case f.Report != nil:
		return f.Report.Registration
	}
	now := f.service.Handset.Registration
	if f.OutOfReach != nil && !f.OutOfReach.Evidence.Happened() {
		now.Until = f.From
	}
	grace := f.Period
	if f.OutOfReach != nil { // the first sign of a handset that is back may come before its log-on
		grace = state.TransactionTimeout
	}
	now.Restart = f.service.RestartIn(state.Between(f.From, f.Until.Add(grace)))
	return now
}
