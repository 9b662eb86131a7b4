package audit

import (
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/timeline"
)

// State says whether the server knew where a user was.
type State uint8

// The states. Each second of a user's time on duty is in one of them.
const (
	// Located: the server had a usable report, and the next one wasn't late.
	Located State = iota
	// Lost: it had none. A lost span always lies within an error or a warning.
	Lost
	// Unobserved: the capture doesn't show which.
	Unobserved
)

// String returns "located", "lost" or "unobserved".
func (s State) String() string { return [...]string{"located", "lost", "unobserved"}[s] }

// Span is a stretch of one user's time on duty, in one state and one cell. A user's spans never overlap:
// someone with two handsets or services is located while any of them is, and the span names that one.
type Span struct {
	HandsetService
	Start, End time.Time
	State      State
	// Continues is set where the user's previous span has the same State and ends at Start.
	// One silence may come as several spans, and only the first of them has this unset.
	Continues bool
	// Place is where the user had last been seen at Start.
	Place Place
	// Client is the handset's software, or empty.
	Client dissect.Client
	// After is the fix that ended a lost span, or nil.
	After *timeline.Fix

	// Finding, Cause and Incident are those of the finding that a lost span lies within.
	Finding  Name
	Cause    Cause
	Incident IncidentID
	// Limit says why a span is unobserved.
	Limit Limit
}

// Duration returns the span's length.
func (s Span) Duration() time.Duration { return s.End.Sub(s.Start) }

// Place is where a user was last seen.
type Place struct {
	// Fix is their last fix with a position, or nil.
	Fix *timeline.Fix
	// Cell is their last serving cell, or zero.
	Cell dissect.Cell
}

var states = [...]State{state.Located: Located, state.Lost: Lost, state.Unobserved: Unobserved}

func (a *Auditor) writeSpan(s *state.Span) {
	a.options.OnSpan(Span{
		HandsetService: serviceOf(s.Service), Start: s.From.UTC(), End: s.Until.UTC(), State: states[s.State], Continues: s.Continues,
		Place: Place(s.Place), Client: s.Service.Handset.ID.Client, After: s.After,
		Finding: Name(s.Claim.Finding), Cause: Cause(s.Claim.Cause), Incident: IncidentID(s.Claim.Incident), Limit: chiefLimit(s.Limit),
	})
}
