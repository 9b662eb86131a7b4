package rules

import (
	"cmp"
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// QueryUnanswered is a query that the server accepted, and that brought the console no location in time.
const QueryUnanswered Name = "query-unanswered"

func queryUnanswered() *Rule {
	return &Rule{
		Name: QueryUnanswered, Severity: Error, Cause: CauseServer,
		Title: Title{"a query for the location got no answer", "queries for a location got no answer"},
		When: "No location followed a query within --request-timeout. An error where the server asked the handset and got its position, " +
			"and the query has no filter. Otherwise a warning, with the handset's own cause or none.",
		Advice:         "If the server had the position, take the frames to its vendor. If it never asked, see whether the user shares their location with that dispatcher.",
		onOverdueQuery: checkQueryAnswered,
	}
}

type noDelivery struct {
	Frame   state.Frame
	Timeout time.Duration
	// Asked is the server's Request to the handset, and Got the handset's position. Each is 0 where there was none.
	Asked, Got state.Frame
	// Took is set where a location came late.
	Took                           time.Duration
	Withheld, Filtered, NoResponse bool
	// Unseen is set where the capture doesn't show the handset.
	Unseen bool
}

func (f noDelivery) String() string {
	text := fmt.Sprintf("the query of frame %d got no location within %s", f.Frame.Number(), words.Seconds(f.Timeout))
	if f.Took != 0 {
		text += ", but only after " + words.Seconds(f.Took)
	}
	switch {
	case f.Withheld:
		text += fmt.Sprintf("; the server asked the handset in frame %d, and got the position in frame %d", f.Asked.Number(), f.Got.Number())
	case f.Asked != 0:
		text += fmt.Sprintf("; the server asked the handset in frame %d, and had no position from it in time", f.Asked.Number())
	case f.NoResponse:
		text += ", and no SIP response"
	case f.Unseen:
		text += "; the capture doesn't show whether the server asked the handset"
	default:
		text += "; the server didn't ask the handset, and the user may not share their location with this console"
	}
	if f.Filtered {
		text += "; the query has a LocationFilter, which may exclude the user"
	}
	return text
}

func checkQueryAnswered(c Check, q *state.Query) {
	timeout := c.service.Fleet().RequestTimeout
	d := c.draftOfQuery(q, state.Moment{Time: q.Due()}, nil)
	d.Since = q.Time
	// The cause of a Request that the handset didn't answer is the query's too.
	if r := q.Asked; r != nil && r.Service == c.service && !q.IsWithheld() && !r.Answer.Happened() {
		d.Failure = &Failure{Interval: state.Between(r.Time, r.Due()), Period: min(cmp.Or(c.service.Timer.Period(), timeout), state.LongestWait), Request: r}
	}
	d.stands = func() bool {
		facts := describeQuery(q, timeout)
		facts.Unseen = c.service.Handset.LastHeard == 0
		d.Facts, d.Time = facts, q.Due()
		if q.Asked != nil {
			d.Evidence = append(d.Evidence, q.Asked.Moment, q.Asked.Answer)
		}
		d.Evidence = append(d.Evidence, q.Answer)
		within := state.Between(q.Time, d.Time)
		d.lowering, d.Evident = q.Console.MayLack(within).Or(q.Unreadable()), q.Sent.Reliable
		if d.Failure != nil && !d.Failure.Request.IsMissed() {
			d.Failure = nil
		}
		switch {
		case !facts.Withheld || facts.Filtered:
			d.Severity, d.Cause = Warning, CauseUnknown
		case q.MayBeCoincidence():
			d.lowering = d.lowering.Or(state.Doubt{Reason: "the server also asks this handset for other reasons, and the user may not share their location with this console"})
		}
		return q.IsMissed() && q.Console.WatchedUntil() > d.Time && !q.Console.WasAway(within)
	}
	d.raise()
}

func describeQuery(q *state.Query, timeout time.Duration) noDelivery {
	facts := noDelivery{Frame: q.Frame, Timeout: timeout, Withheld: q.IsWithheld(), Filtered: q.Sent.Filtered}
	facts.NoResponse = q.Sent.Status == 0 && q.Sent.Sends > 1
	if q.Asked != nil {
		facts.Asked = q.Asked.Frame
	}
	if q.Got != nil {
		facts.Got = q.Got.Frame
	}
	if q.Answer.Happened() {
		facts.Took = q.Answer.Time.Sub(q.Time)
	}
	return facts
}
