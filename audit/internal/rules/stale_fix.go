package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// StaleFix is a position that was measured long before it was sent, or in the future.
const StaleFix Name = "stale-fix"

// A fix may be this much older or newer than its report. The handset's clock is not the capture's.
const (
	maxFixAge  = time.Minute
	maxFixLead = 10 * time.Second
)

func staleFix() *Rule {
	return &Rule{
		Name: StaleFix, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a position was not fresh", "positions were not fresh"},
		When:     "A position was measured over 60 s before it was sent, or over 10 s after, and not because the radio held it up.",
		Advice:   "Check the handset's clock, and whether it had a view of the sky. A constant offset is a clock, and whole hours are a time zone.",
		onReport: checkFresh,
	}
}

type fixAge struct{ Age time.Duration }

func (f fixAge) String() string {
	if f.Age < 0 {
		return fmt.Sprintf("its timestamp is %s in the future; the limit is %s", words.Seconds(f.Age.Abs()), words.Seconds(maxFixLead))
	}
	return fmt.Sprintf("measured %s before it was sent; the limit is %s", words.Seconds(f.Age), words.Seconds(maxFixAge))
}

func checkFresh(c Check, r *state.Report) {
	if !r.Fix.Known.Has(dissect.MeasuredAt) {
		return
	}
	h, tolerance := c.service.Handset, c.service.Tolerance()
	freshWhenSent := (r.HeldUp || r.OutOfOrder) && r.Delay > 0 && c.service.Reports.LeastAge-h.Skew() <= maxFixAge
	isStale := func(age time.Duration) bool {
		return age > maxFixAge+tolerance && !freshWhenSent || age < -maxFixLead-tolerance
	}
	lag := r.Time.UTC().Sub(r.Fix.MeasuredAt)
	if !isStale(lag - h.Skew()) {
		return
	}
	// It takes the reports of several handsets to show that the tap's clock is the one that is wrong.
	d := c.draft(r.Time, fixAge{lag - h.Skew()}, r.Moment)
	d.Evident = true
	d.readyAt = func() instant.Time { return d.Time.Add(min(h.Fleet.Lag(), state.LongestWait)) }
	d.stands = func() bool { return isStale(lag-h.Skew()) && h.HasTrueTime(d.Time) }
	d.raise()
}
