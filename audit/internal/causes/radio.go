package causes

import (
	"fmt"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
)

// radio: the report was made in time and arrived late; or what was sent to the handset meanwhile was resent and never answered.
// Signs of life through a silence rule it out.
func radio(f failure) *Grounds {
	g, silence, request := &Grounds{Cause: rules.CauseRadio}, f.Silence, f.Request
	undelivered := f.service.Handset.Undelivered(f.Interval)
	switch {
	case silence != nil && silence.IsHeardThroughout(), request != nil && f.service.Handset.RefusedSince(request.Time):
		return nil
	case silence != nil && silence.MadeInTime:
		g.Reason = "the next report was made in time, as its timestamp shows, and held up on its way"
	case silence != nil && silence.Burst.Happened():
		g.evidence = []state.Moment{silence.Burst}
		g.Reason = "the reports that end it came in a burst, as when a link delivers what it has queued"
	case silence != nil && silence.HeldUp.Happened() && !silence.SignOfLife().Happened():
		g.evidence = []state.Moment{silence.HeldUp}
		g.Reason = fmt.Sprintf("the report of frame %d was made meanwhile, as its timestamp shows, and held up on its way", silence.HeldUp.Frame.Number())
	case request != nil && request.HeldUp:
		g.Reason = "the answer was made in time, and held up on its way"
	case request != nil && (request.Resent || request.Undelivered) && !request.Accepted.Happened():
		g.Reason = "the Request was resent and never answered, so it didn't reach the handset"
	case request == nil && len(undelivered) > 0:
		g.evidence = undelivered
		g.Reason = fmt.Sprintf("what was sent to the handset in frame %d was resent and never answered", undelivered[0].Frame.Number())
	default:
		return nil
	}
	return g
}
