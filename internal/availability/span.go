// Package availability sums the audit's spans: for how long users were located, and where they get lost.
// It judges nothing itself.
//
// A [Span] is a plain copy of the audit's, so that it can be written as a row and read back a month later.
// [Sums] adds spans up by group, [HoleFinder] finds the places where silences keep beginning,
// and [Reporter] does both for the report.
package availability

import (
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Span is a stretch of one user's time on duty, in one state and one cell. See audit.Span.
type Span struct {
	User, SIPIdentity dissect.Identity
	Service           dissect.Service
	// Client is the software of the user's handset, as its User-Agent names it.
	Client     string
	Start, End time.Time
	State      audit.State
	// Continues is set where the user's previous span has the same State and ends at Start.
	Continues bool
	// Cell is the last serving cell. Its NR is never set, since a row doesn't tell.
	Cell dissect.Cell
	// Last is where the user was last seen, and Next where they were seen again after being lost.
	Last, Next Sighting

	Finding    audit.Name
	Cause      audit.Cause
	InIncident bool
	Limit      audit.Limit
}

// Sighting is a position at a time. The zero value is none.
type Sighting struct {
	Time time.Time
	dissect.Point
}

// Known reports whether there is a position.
func (s Sighting) Known() bool { return !s.Time.IsZero() }

// SightingOf returns a fix's position, if it has one. The fix may be nil.
func SightingOf(f *timeline.Fix) Sighting {
	if f == nil || !f.Known.Has(dissect.Coordinate) {
		return Sighting{}
	}
	return Sighting{f.Time, f.Point}
}

// FromAudit copies a span, under the best name that its user has so far.
func FromAudit(s audit.Span) Span {
	cell := s.Place.Cell
	cell.NR = false
	return Span{
		User: s.User(), SIPIdentity: s.Handset.Identity, Service: s.Service, Client: string(s.Client),
		Start: s.Start, End: s.End, State: s.State, Continues: s.Continues,
		Cell: cell, Last: SightingOf(s.Place.Fix), Next: SightingOf(s.After),
		Finding: s.Finding, Cause: s.Cause, InIncident: s.Incident != 0, Limit: s.Limit,
	}
}

// Duration returns the span's length.
func (s *Span) Duration() time.Duration { return s.End.Sub(s.Start) }

// Clip cuts the span to the time between two bounds, and reports whether anything is left. A zero bound is none.
func (s *Span) Clip(since, until time.Time) bool {
	if !since.IsZero() && s.Start.Before(since) {
		s.Start, s.Continues = since, true
	}
	if !until.IsZero() && s.End.After(until) {
		s.End = until
	}
	return s.End.After(s.Start)
}
