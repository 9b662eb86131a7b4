package rules

import (
	"cmp"
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// RequestUnanswered is a location Request that got no report in time.
const RequestUnanswered Name = "request-unanswered"

func requestUnanswered() *Rule {
	return &Rule{
		Name: RequestUnanswered, Severity: Error,
		Title:     Title{"a location request got no report", "location requests got no report"},
		When:      "No report with a Request's ID came within --request-timeout of the handset's 2xx. A Request with no ID is answered by the next report.",
		Advice:    "Go by its cause. If that is the handset, see whether a report without the ID follows, or whether it waits for a fix or for the minimum interval.",
		onRequest: checkRequestAnswered,
	}
}

type noAnswer struct {
	ID      dissect.RequestID
	Frame   state.Frame
	Timeout time.Duration
	// Took is set where an answer came late.
	Took       time.Duration
	NoResponse bool
}

func (f noAnswer) String() string {
	name := "the Request with no ID"
	if f.ID != "" {
		name = "the Request " + words.Quote(f.ID)
	}
	text := fmt.Sprintf("%s of frame %d got no report within %s", name, f.Frame.Number(), words.Seconds(f.Timeout))
	switch {
	case f.Took != 0:
		return text + "; the answer took " + words.Seconds(f.Took)
	case f.NoResponse:
		return text + ", and no SIP response"
	}
	return text
}

func checkRequestAnswered(c Check, r *state.Request) {
	timeout := c.service.Fleet().RequestTimeout
	period := min(cmp.Or(c.service.Timer.Period(), timeout), state.LongestWait)
	d := c.draft(r.Due(), nil, r.Moment)
	d.Failure, d.streak = &Failure{Interval: state.Between(r.Time, r.Due()), Period: period, Request: r}, r.Ignored
	d.countFault(!r.Answer.Happened() && !r.Resent && r.Silence == nil)
	d.costs(c.service.GapOfFirstRequest(r))
	d.stands = func() bool { // a response or an answer may have come meanwhile
		facts := noAnswer{ID: r.ID, Frame: r.Frame, Timeout: timeout, NoResponse: r.LacksResponse()}
		if r.Answer.Happened() {
			facts.Took = r.Answer.Time.Sub(r.Time)
		}
		if r.Answer.Happened() || d.Failure.Within() != nil && d.Failure.Within().Raised.Time.Sub(r.Time) > 2*period {
			d.faults = nil // one lost answer is not all that happened
		}
		d.Facts, d.Since, d.Time = facts, r.Time, r.Due()
		d.Failure.Interval = state.Between(d.Since, d.Time)
		d.needsAllIn, d.withholding = d.Failure.Interval, r.Excuse
		d.Evidence = append(d.Evidence, r.Accepted, r.Answer)
		return r.IsMissed() && c.service.WatchedUntil() > r.Due()
	}
	d.raise()
}
