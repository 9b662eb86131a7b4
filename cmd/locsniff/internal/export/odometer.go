package export

import (
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Step is a fix, and how the user got there from the last one that had a position.
type Step struct {
	*timeline.Fix
	Moved    bool // Distance is known
	Distance dissect.Metres
	Seconds  float64
	// Silence is the time since the last fix where that was unusually long, and otherwise 0. Only tables get it.
	Silence time.Duration
}

// Odometer turns fixes into steps. The zero value is ready.
type Odometer struct {
	last map[dissect.Identity]*timeline.Fix
	// rhythms is nil unless silences are wanted.
	rhythms map[dissect.Identity]*rhythm
}

// NewOdometer returns an odometer that also notices silences, if the style is one that marks them.
func NewOdometer(style Style) *Odometer {
	if style.Format != Table {
		return &Odometer{}
	}
	return &Odometer{rhythms: map[dissect.Identity]*rhythm{}}
}

// Step takes each user's fixes in time order.
func (o *Odometer) Step(f *timeline.Fix) Step {
	step := Step{Fix: f}
	if o.rhythms != nil && f.User != "" {
		if o.rhythms[f.User] == nil {
			o.rhythms[f.User] = &rhythm{}
		}
		step.Silence = o.rhythms[f.User].silenceBefore(f)
	}
	if !f.Known.Has(dissect.Coordinate) || f.User == "" {
		return step
	}
	if last := o.last[f.User]; last != nil {
		elapsed := f.Time.Sub(last.Time)
		if (f.Known & last.Known).Has(dissect.MeasuredAt) {
			elapsed = f.MeasuredAt.Sub(last.MeasuredAt)
		}
		step.Moved, step.Distance, step.Seconds = true, last.Point.DistanceTo(f.Point), elapsed.Seconds()
	} else if o.last == nil {
		o.last = map[dissect.Identity]*timeline.Fix{}
	}
	o.last[f.User] = f
	return step
}
