package state

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Reports holds what the next report is compared with.
type Reports struct {
	s *Service
	// Last is the latest report, or zero.
	Last Report
	// LastTriggered is the time of the last triggered report, which named all that had fired.
	LastTriggered instant.Time
	// LeastAge is how old the handset's fixes are when the link is quick.
	LeastAge time.Duration
	// BeforeCall is the last standalone report, where one inside a call has come since. It may be nil.
	BeforeCall *Report

	// previous is the report before Last, where neither has a timestamp. It may be nil.
	previous *timeline.Fix
	// positioned is the last report with a position, where one with none has come since. It may be nil.
	positioned *Report
	// overtaker is the report that arrived ahead of Last, where Last is out of order.
	overtaker Made
}

// Step is the way from the last position to that of a new report.
type Step struct {
	From     Moment
	Distance dissect.Metres
	Elapsed  time.Duration
	// Speed is the least that it can have been, in metres a second.
	Speed float64
}

func (rs *Reports) remember(r *Report) {
	if r.Triggered {
		rs.LastTriggered = r.Time
	}
	if !r.Standalone && rs.Last.Standalone {
		rs.BeforeCall = new(rs.Last)
	}
	if !r.HasPosition() && rs.Last.Happened() && rs.Last.HasPosition() {
		rs.positioned = new(rs.Last)
	}
	rs.previous = nil
	if r.Measured() == 0 {
		rs.previous = rs.Last.Fix
	}
	rs.Last = *r
}

// OtherBaseline returns the report before Last, where it would be the baseline of r had two of the three been made
// the other way round. That is so where they have no timestamps, and arrived closer together than an interval.
func (rs *Reports) OtherBaseline(r *Report, interval time.Duration) *Report {
	if rs.previous == nil || r.Measured() != 0 {
		return nil
	}
	at := instant.Of(rs.previous.Time)
	if r.Time.Sub(rs.Last.Time) >= interval && rs.Last.Time.Sub(at) >= interval {
		return nil
	}
	other := new(Report)
	other.read(&timeline.Event{Fix: rs.previous, TrackingArea: rs.Last.TrackingArea}, Moment{Seq: rs.Last.Seq - 1, Time: at})
	return other
}

func (rs *Reports) inherit(old *Reports) {
	rs.Last, rs.LeastAge = old.Last, old.LeastAge
	rs.Last.Followed = nil
}

// measureDelay works out from its timestamp whether a report was delayed, or overtaken.
func (rs *Reports) measureDelay(r *Report) {
	const wrongClock = 2 * time.Minute
	last := &rs.Last
	rs.s.Handset.tap.roughness.countReport()
	newest := last.Made()
	if last.OutOfOrder && r.Time.Sub(rs.overtaker.Arrived) <= TransactionTimeout {
		newest = rs.overtaker
	}
	r.OutOfOrder = last.Happened() && r.Made().Before(newest)
	if r.OutOfOrder {
		rs.overtaker = newest
	}
	if r.Measured() == 0 {
		return
	}
	age := r.Time.Sub(r.Measured())
	switch {
	case last.Measured() != 0: // the handset's clock may drift by 1%
		rs.LeastAge = min(age, rs.LeastAge+r.Time.Sub(last.Time).Abs()/100)
	case age > wrongClock:
		rs.LeastAge = age
	default:
		rs.LeastAge = min(age, 0)
	}
	if r.Measured() != last.Measured() { // an old fix says nothing of the link
		r.Delay = age - rs.LeastAge
	}
}

// measureStep keeps the step to the report in hand. A very fast one may be from one handset to another.
func (rs *Reports) measureStep(r *Report) {
	const twinSpeed = 100 // above a fast train's
	step := &rs.s.Fleet().step
	*step = rs.stepTo(r)
	if h := rs.s.Handset; step.Speed > twinSpeed && !h.ID.Address.IsValid() {
		h.extra().twin.noteJump(r.Moment)
	}
}

// Step returns the step to the report in hand. It is zero where the reports don't show one.
func (rs *Reports) Step() Step { return rs.s.Fleet().step }

func (rs *Reports) stepTo(r *Report) Step {
	before := &rs.Last
	if !r.HasPosition() || !before.Happened() || rs.s.Inherited {
		return Step{}
	}
	if !before.HasPosition() {
		before = rs.positioned
	}
	if before == nil || before.MarginUnknown() || r.MarginUnknown() {
		return Step{}
	}
	elapsed := r.Time.Sub(before.Time).Abs()
	if measured, known := r.MeasuredSince(before); known {
		elapsed = max(elapsed, measured.Abs())
	} else if before.HeldUp {
		return Step{}
	}
	distance := before.DistanceTo(r)
	speed := float64(distance-before.Margin()-r.Margin()) / (elapsed + rs.s.Tolerance()).Seconds()
	return Step{before.Moment, distance, elapsed, speed}
}
