package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/timeline"
)

// RelayLate is an alert or a push that the server held up.
const RelayLate Name = "relay-late"

func relayLate() *Rule {
	return &Rule{
		Name: RelayLate, Severity: Warning, Cause: CauseServer,
		Title:      Title{"the server passed the location on late", "locations were passed on late"},
		When:       "An alert or a push came more than --request-timeout after the handset had last sent its original.",
		Advice:     "See with audit --deliveries whether it is one user or all, and whether the delay grows. If so, the server has a queue.",
		onDelivery: checkPassedOnInTime,
	}
}

type lateDelivery struct {
	Original state.Frame
	Delay    time.Duration
	Timeout  time.Duration
}

func (f lateDelivery) String() string {
	return fmt.Sprintf("the report of frame %d was passed on after %s; the limit is %s", f.Original.Number(), words.Seconds(f.Delay), words.Seconds(f.Timeout))
}

func checkPassedOnInTime(c Check, delivery *state.Delivery) {
	sent, o, timeout := delivery.Sent, delivery.Sent.Original, c.service.Fleet().RequestTimeout
	if o == nil || delivery.Repeat || isRestamped(sent) || sent.Time.Sub(o.LastSent) <= timeout {
		return
	}
	// A server may add its stored position to an alert, or send it to a console that has just logged on.
	within := state.Between(delivery.Original.Time, delivery.Time)
	if sent.Kind != timeline.Pushed && (sent.Kind != timeline.InAlert || o.Standalone) || delivery.Console.WasAway(within) {
		return
	}
	d := c.draftOfDelivery(delivery, lateDelivery{delivery.Original.Frame, sent.Time.Sub(o.LastSent), timeout})
	d.Since = delivery.Original.Time
	d.stands = func() bool {
		d.lowering = delivery.Console.MayLack(within).Or(c.otherOriginal(delivery))
		return true
	}
	d.raise()
}
