package state

import (
	"slices"

	"locsniff/internal/instant"
	"locsniff/timeline"
)

// State says whether the server knew where a user was. Of a user's handsets and services, the least counts.
type State uint8

// The states.
const (
	Located State = iota
	Unobserved
	Lost
)

// Span is a stretch of one user's time on duty, in one state and one cell.
type Span struct {
	Interval
	Service *Service
	State   State
	// Continues is set where the user's span before has the same state, and ends where this one begins.
	Continues bool
	Place     Place
	// After is the fix that ended a lost span, or nil.
	After *timeline.Fix
	Claim Claim
	Limit Limits
}

func (a *Span) goesOnAs(b *Span) bool {
	return a.Until == b.From && a.Service == b.Service && a.State == b.State && a.Place.Cell == b.Place.Cell && a.Claim == b.Claim && a.Limit == b.Limit
}

// spanFrom returns the duty's state from a time on, for as long as nothing changes.
func (d *duty) spanFrom(from instant.Time) Span {
	span := Span{Interval: Interval{from, d.Until}, Service: d.service}
	var deciding *Gap
	for _, g := range d.gaps {
		switch {
		case g.rank() == 0 || g.Until <= max(from, g.From):
		case g.From > from:
			span.Until = min(span.Until, g.From)
		case deciding == nil || g.rank() >= deciding.rank():
			deciding = g
		}
	}
	for _, seen := range d.sightings {
		if seen.time > from {
			span.Until = min(span.Until, seen.time)
			break
		}
		span.Place = seen.Place
	}
	if deciding != nil {
		span.decideBy(deciding)
	}
	if until := d.service.Handset.exportEnd(); from < until {
		span.Until, span.State, span.Limit = min(span.Until, until), Unobserved, ExportStamps
		span.Claim, span.After = Claim{}, nil
	}
	return span
}

func (a *Span) decideBy(g *Gap) {
	a.Until, a.Place.Fix = min(a.Until, g.Until), g.Place.Fix
	if g.Blind || g.Claim == (Claim{}) {
		a.State, a.Limit = Unobserved, g.Limit
		return
	}
	a.State, a.Claim = Lost, g.Claim
	if a.Until == g.Until {
		a.After = g.After
	}
}

// passTo lets go of all before a time, because it has become spans.
func (d *duty) passTo(t instant.Time) {
	d.From = max(d.From, min(t, d.Until))
	d.gaps = slices.DeleteFunc(d.gaps, func(g *Gap) bool { return g.Until <= t })
	for len(d.sightings) > 1 && d.sightings[1].time <= t {
		d.sightings = d.sightings[1:]
	}
}

// settledUntil is how far nothing can change the duty's spans any more.
func (d *duty) settledUntil(until instant.Time) instant.Time {
	for _, g := range d.gaps {
		if g.holders > 0 {
			until = min(until, g.From)
		}
	}
	if d.wait != nil && !d.service.Fleet().Clock.IsLive() { // only the rest of the capture shows whether it is a console
		until = min(until, d.From)
	}
	return until
}
