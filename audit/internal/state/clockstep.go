package state

import (
	"time"

	"locsniff/internal/instant"
	"locsniff/timeline"
)

// clockStep is a jump of a tap's clock, somewhere in an interval, that the handsets' timestamps have shown.
type clockStep struct {
	Interval
	by time.Duration
}

func (t *tap) clockOff(e *timeline.Event, at Moment) {
	const kept = 8
	if e.Exported {
		t.exportedUntil = at.Time
		return
	}
	since := instant.Of(e.Since)
	if since <= max(t.fleet.Clock.Began, t.began) { // a clock that is off all along changes no interval
		return
	}
	step := clockStep{Interval{since - 1, at.Time.Add(e.Offset.Abs())}, e.Offset.Abs()}
	t.steps = append(t.steps[max(0, len(t.steps)-kept+1):], step)
}

// ClockStep returns how far the tap's clock may have jumped within an interval, either way.
func (h *Handset) ClockStep(within Interval) (by time.Duration) {
	if h.tap == nil {
		return 0
	}
	for _, step := range h.tap.steps {
		if step.Overlaps(within) {
			by += step.by
		}
	}
	return by
}

// Skew is how far the tap's clock is ahead of the handsets', as far as is known by now.
func (h *Handset) Skew() time.Duration { return h.tap.skew }

// HasTrueTime says whether the tap's clock told when a packet was sent, as far as is known by now.
func (h *Handset) HasTrueTime(at instant.Time) bool { return at > h.tap.exportedUntil }

// exportEnd is when the packets end that were stamped at their export, or 0. Some follow the last report that showed it.
func (h *Handset) exportEnd() instant.Time {
	if h.tap == nil || h.tap.exportedUntil == 0 {
		return 0
	}
	return h.tap.exportedUntil.Add(h.Fleet.Tolerance)
}
