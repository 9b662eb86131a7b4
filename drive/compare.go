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
	// Fixes are in time order. There is at least one.
	Fixes   []Comparison
	Summary Summary

	displays []display
}

func newResult(user dissect.Identity, fixes []*timeline.Fix, track *Track) *Result {
	r := &Result{User: user, Track: track, Fixes: make([]Comparison, len(fixes))}
	for i, f := range fixes {
		r.Fixes[i] = compare(f, track)
	}
	r.displays = displays(fixes)
	r.Summary = r.summarise(r.Fixes, r.displays)
	return r
}
