package drive

import (
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Comparison is a fix beside the true position.
type Comparison struct {
	*timeline.Fix
	// True is where the vehicle was when the position was measured. It is valid where TrueKnown is set.
	True      dissect.Point
	TrueKnown bool
	// Error is the distance from True. It is valid where Compared is set, which needs both positions.
	Error    dissect.Metres
	Compared bool
}

// measured returns when a fix's position was measured, or else when the fix arrived.
func measured(f *timeline.Fix) time.Time {
	if f.Known.Has(dissect.MeasuredAt) {
		return f.MeasuredAt
	}
	return f.Time
}

func compare(f *timeline.Fix, track *Track) Comparison {
	c := Comparison{Fix: f}
	c.True, c.TrueKnown = track.At(measured(f))
	if c.TrueKnown && f.Known.Has(dissect.Coordinate) {
		c.Error, c.Compared = f.Point.DistanceTo(c.True), true
	}
	return c
}

// WithinAccuracy reports whether the error is inside the accuracy that the fix stated.
func (c Comparison) WithinAccuracy() (within, known bool) {
	known = c.Compared && c.Known.Has(dissect.HorizontalAccuracy)
	return known && c.Error <= c.HorizontalAccuracy(), known
}

// Age returns how old the position was when it arrived.
func (c Comparison) Age() (age time.Duration, known bool) {
	return c.Time.Sub(measured(c.Fix)), c.Known.Has(dissect.MeasuredAt)
}

// Result is the drive test of one user.
type Result struct {
	User  dissect.Identity
	Track *Track
	// Recipient is that of the Scope.
	Recipient dissect.Identity
	// Drive runs from the start of the drive to its end; see Scope. It is zero where the scope leaves none of the log.
	Drive Stretch
	// Untapped is the time on duty that the log covers and no tap does. It is no part of the drive.
	Untapped time.Duration
	// Fixes are in time order. There is none where the user was silent for the whole of the scope.
	Fixes   []Comparison
	Summary Summary
	// FreshFor is for how long after its measuring a position counts as fresh.
	FreshFor time.Duration

	views    mapViews
	firstFix time.Time
}

func newResult(u *user, track *Track, onDuty duty, delivered []position, scope Scope) *Result {
	r := &Result{User: u.name, Track: track, Recipient: scope.Recipient, firstFix: u.fixes[0].Time}
	for _, f := range u.fixes {
		if scope.includes(f.Time) {
			r.Fixes = append(r.Fixes, compare(f, track))
		}
	}
	for _, s := range onDuty.untapped {
		r.Untapped += max(0, s.within(scope.limits(track)).length())
	}
	tapped := onDuty.tapped
	if len(tapped) == 0 {
		tapped = []Stretch{{r.firstFix, latest(scope.End, u.fixes[len(u.fixes)-1].Time)}}
	}
	positions := positionsOf(u.fixes)
	r.views.server, r.FreshFor = displays(positions, tapped, scope.limits(track)), freshFor(positions)
	if scope.Recipient != "" {
		r.views.recipient = displays(delivered, tapped, scope.limits(track))
	}
	if len(r.views.server) > 0 {
		r.Drive = Stretch{r.views.server[0].From, r.views.server[len(r.views.server)-1].To}
	}
	r.Summary = r.summarise(r.Fixes, r.views)
	return r
}
