package state

import (
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Gap is a time on duty in which the server may have had no usable location.
//
// A gap is lost time only if a finding claims it, and otherwise unobserved. So no rule has to be complete:
// what none of them explains is still not counted as located, and nobody is accused without a finding.
type Gap struct {
	// Until is Never while it lasts.
	Interval
	// Limit says why it is unobserved while nothing claims it. With none, it is located then.
	Limit Limits
	// Blind is set where the capture can't show that time, whatever claims it.
	Blind bool
	// Place is where the user had last been seen, and After the fix that ended the gap, or nil.
	Place Place
	After *timeline.Fix
	Claim Claim

	// holders counts those that may still change it. The spans wait for them.
	holders int32
}

// Claim is the finding that a gap lies within. The zero value is none.
type Claim struct {
	Finding, Cause string
	Incident       int
}

// Place is where a user was last seen.
type Place struct {
	// Fix is their last fix with a position, or nil.
	Fix *timeline.Fix
	// Cell is their last serving cell, or zero.
	Cell dissect.Cell
}

// Hold keeps the gap from becoming a span until Release.
func (g *Gap) Hold() { g.holders++ }

// Release undoes a Hold.
func (g *Gap) Release() { g.holders-- }

// Lasts reports whether it has not ended yet.
func (g *Gap) Lasts() bool { return g.Until == Never }

// End ends a gap, unless it is nil or has ended already. After may be nil.
func (g *Gap) End(at instant.Time, after *timeline.Fix) {
	if g != nil && g.Lasts() {
		g.Until, g.After = max(at, g.From), after
	}
}

// Dismiss says that the time was located after all, unless a finding has claimed it.
func (g *Gap) Dismiss() {
	if g != nil {
		g.Limit = 0
	}
}

// rank orders the gaps of one service that overlap. The highest decides the state, and 0 decides nothing.
func (g *Gap) rank() int {
	switch {
	case g.Blind:
		return 3
	case g.Claim != Claim{}:
		return 2
	case g.Limit != 0:
		return 1
	}
	return 0
}
