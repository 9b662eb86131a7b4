package state

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Report is one report of a handset's own.
type Report struct {
	Moment
	Fix *timeline.Fix
	// Position is set where the fix has one.
	Position geo.Vector
	// Followed is what the report surely followed. It is nil where that is in doubt.
	Followed *RulesInForce
	// FiredAfter is the earliest that a trigger which it names can have fired; zero where there is no telling.
	FiredAfter instant.Time
	// Delay is how much older its fix is than the handset's usually are.
	Delay        time.Duration
	TrackingArea dissect.TrackingArea
	// linkBack is when the link came back, where it may still be catching up after a long loss of coverage.
	linkBack instant.Time

	Emergency bool
	// Standalone is set for a MESSAGE of its own, and not one inside a call or an alert.
	Standalone bool
	// Triggered marks a standalone report with a TriggerId that is not the answer to a Request.
	Triggered bool
	Refused   bool
	OnWiFi    bool
	// HeldUp marks one that ends a silence which wasn't the handset's, or that is in the burst which does.
	HeldUp bool
	// EndsSilence is set where it came too late.
	EndsSilence bool
	// OutOfOrder marks one that was overtaken by a later one.
	OutOfOrder bool
}

const (
	// baseMargin covers the coding of a position, and movement between a firing and its fix.
	baseMargin dissect.Metres = 10
	// UnknownMargin is what an error needs where no accuracy is reported.
	UnknownMargin dissect.Metres = 50
)

func (r *Report) read(e *timeline.Event, at Moment) {
	*r = Report{Moment: at, Fix: e.Fix, TrackingArea: e.TrackingArea, Emergency: e.Fix.Emergency, Standalone: e.Standalone, OnWiFi: e.OnWiFi}
	if r.HasPosition() {
		r.Position = geo.Point(r.Fix.Point).Vector()
	}
}

// HasPosition reports whether it has a readable position.
func (r *Report) HasPosition() bool { return r.Fix.Known.Has(dissect.Coordinate) }

// HasZeroPosition reports whether it gives 0/0, as a handset does that has no fix.
func (r *Report) HasZeroPosition() bool {
	return !r.HasPosition() && r.Fix.Known.Has(dissect.CoordinateCodes)
}

// IsSealed reports whether some of it could not be decrypted.
func (r *Report) IsSealed() bool { return r.Fix.Protection >= dissect.NoKey }

// Margin is how far the handset may have been from its reported position.
func (r *Report) Margin() dissect.Metres { return baseMargin + r.Fix.HorizontalAccuracy() }

// ErrorMargin is the margin that an error must clear.
func (r *Report) ErrorMargin() dissect.Metres {
	if r.Fix.Known.Has(dissect.HorizontalAccuracy) {
		return r.Margin()
	}
	return UnknownMargin
}

// MarginUnknown reports whether an accuracy was sent but can't be read.
func (r *Report) MarginUnknown() bool { return r.Fix.Unreadable.Has(dissect.HorizontalAccuracy) }

// DistanceTo is the straight line between two positions.
func (r *Report) DistanceTo(o *Report) dissect.Metres {
	return dissect.Metres(r.Position.DistanceTo(o.Position))
}

// Measured is the report's timestamp, or 0 where it has none or one that is centuries out.
func (r *Report) Measured() instant.Time {
	if !r.Happened() || !r.Fix.Known.Has(dissect.MeasuredAt) {
		return 0
	}
	if seconds := r.Fix.MeasuredAt.Unix(); seconds <= 0 || seconds >= int64(Never)/1e9 {
		return 0
	}
	return instant.Of(r.Fix.MeasuredAt)
}

// MeasuredSince returns the time since an earlier report by their timestamps. One fix that is sent twice tells nothing.
func (r *Report) MeasuredSince(before *Report) (elapsed time.Duration, known bool) {
	a, b := before.Measured(), r.Measured()
	return b.Sub(a), a != 0 && b != 0 && a != b
}

// Made orders reports as they were made, which is not always how a tap saw them.
type Made struct {
	Arrived  instant.Time
	measured instant.Time
}

// Made returns the report's place in that order.
func (r *Report) Made() Made { return Made{r.Time, r.Measured()} }

// Before goes by the timestamps where both reports have one.
func (m Made) Before(o Made) bool {
	if m.measured != 0 && o.measured != 0 && m.measured != o.measured {
		return m.measured < o.measured
	}
	return m.Arrived < o.Arrived
}
