package rules

import (
	"net/netip"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/timeline"
)

// This file holds what the rules share that follow a location from the server to a console.

// Relay is the way that a location was to take.
type Relay struct {
	Console *timeline.Handset
	// Host is that of the server or the console, whichever is at fault.
	Host netip.Addr
	// Trouble says what went wrong there, for an incident: "queries were refused".
	Trouble string
}

// Recipient returns who should have had the location, or "".
func (d *Draft) Recipient() dissect.Identity {
	if d.Relay == nil {
		return ""
	}
	return d.Relay.Console.User(d.Service.Kind)
}

func (c Check) draftOfQuery(q *state.Query, at state.Moment, facts Facts) *Draft {
	d := c.draft(at.Time, facts, q.Moment, at)
	d.Relay = &Relay{q.Console.ID, q.Sent.Server, c.rule.Title.Several}
	return d
}

func (c Check) draftOfDelivery(sent *state.Delivery, facts Facts) *Draft {
	d := c.draft(sent.Time, facts, sent.Query, sent.Original, sent.Moment, sent.Response)
	d.Relay = &Relay{sent.Console.ID, sent.Sent.From, c.rule.Title.Several}
	return d
}

// otherOriginal holds where the capture may lack a later report, which would be the delivery's true original.
func (c Check) otherOriginal(sent *state.Delivery) state.Doubt {
	return c.service.Losses().In(state.From, state.Between(sent.Original.Time, sent.Time.Add(c.service.Tolerance())))
}

// isRestamped reports whether a delivery has another timestamp than its original, and so may be of another report from that place.
func isRestamped(sent *timeline.Delivery) bool {
	o := sent.Original
	return o.Tie != timeline.ByTimestamp && sent.Known.Has(dissect.MeasuredAt) && !o.MeasuredAt.IsZero() && !o.MeasuredAt.Equal(sent.MeasuredAt)
}

// QueryRefused implements state.Observer.
func (j *Judge) QueryRefused(q *state.Query) {
	run(j, func(r *Rule) func(Check, *state.Query) { return r.onRefusedQuery }, q)
}

// QueryOverdue implements state.Observer.
func (j *Judge) QueryOverdue(q *state.Query) {
	run(j, func(r *Rule) func(Check, *state.Query) { return r.onOverdueQuery }, q)
}

// Delivered implements state.Observer.
func (j *Judge) Delivered(d *state.Delivery) {
	run(j, func(r *Rule) func(Check, *state.Delivery) { return r.onDelivery }, d)
}

// DeliveryFailed implements state.Observer.
func (j *Judge) DeliveryFailed(d *state.Delivery) {
	run(j, func(r *Rule) func(Check, *state.Delivery) { return r.onFailedDelivery }, d)
}

// PushesStopped implements state.Observer.
func (j *Judge) PushesStopped(s *state.Stop) {
	run(j, func(r *Rule) func(Check, *state.Stop) { return r.onStop }, s)
}
