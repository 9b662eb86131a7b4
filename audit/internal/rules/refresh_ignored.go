package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/timeline"
)

// RefreshIgnored is a query for a new position that was answered with a stored one.
const RefreshIgnored Name = "refresh-ignored"

func refreshIgnored() *Rule {
	return &Rule{
		Name: RefreshIgnored, Severity: Warning, Cause: CauseServer,
		Title:      Title{"a query for a new position got an old one", "queries for a new position got an old one"},
		When:       "A query with refresh was answered with a report that the server had before it. Where the capture lacks that report, its timestamp is more than --request-timeout before the query.",
		Advice:     "The server has to ask the handset when refresh is true. See whether it supports that attribute.",
		onDelivery: checkRefreshed,
	}
}

type storedAnswer struct {
	Query state.Frame
	// Before is how long before the query the position was reported or, where the capture lacks that, measured.
	Before   time.Duration
	Measured bool
}

func (f storedAnswer) String() string {
	verb := "reported"
	if f.Measured {
		verb = "measured"
	}
	return fmt.Sprintf("the query of frame %d asked for a new position, and got one that was %s %s before it", f.Query.Number(), verb, words.Seconds(f.Before))
}

func checkRefreshed(c Check, delivery *state.Delivery) {
	sent := delivery.Sent
	if sent.Query == nil || !sent.Query.Refresh {
		return
	}
	facts, limit := storedAnswer{Query: delivery.Query.Frame}, c.service.Tolerance()
	if o := sent.Original; o != nil && o.Tie != timeline.ByTime && !isRestamped(sent) {
		facts.Before = sent.Query.Time.Sub(o.LastSent)
	} else if age, known := sent.Age(); known && !sent.MeasuredAt.IsZero() { // even a new report may have a position that is some seconds old
		facts.Before, facts.Measured, limit = age-sent.Time.Sub(sent.Query.Time), true, c.service.Fleet().RequestTimeout
	}
	if facts.Before <= limit {
		return
	}
	d := c.draftOfDelivery(delivery, facts)
	d.stands = func() bool {
		if facts.Measured {
			d.lowering = state.Doubt{Reason: "the handset's clock may be wrong, or its own position old"}
		} else {
			d.lowering = c.otherOriginal(delivery)
		}
		return true
	}
	d.raise()
}
