package export

import (
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/aging"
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
	last aging.Map[dissect.Identity, *waypoint]
	// rhythms stays empty unless marksSilences is set.
	rhythms       aging.Map[dissect.Identity, *audit.Rhythm]
	marksSilences bool
}

// waypoint is what the next step needs of a fix. The fix itself would keep all that is known of its user in memory.
type waypoint struct {
	point            dissect.Point
	time, measuredAt time.Time
	timed            bool
	// relayed is the fix, while the handset's own copy may yet add to it.
	relayed *timeline.Fix
}

func (w *waypoint) set(f *timeline.Fix) {
	w.point, w.time, w.measuredAt, w.timed, w.relayed = f.Point, f.Time, f.MeasuredAt, f.Known.Has(dissect.MeasuredAt), nil
	if f.Relayed {
		w.relayed = f
	}
}

// to measures the way to the next fix.
func (w *waypoint) to(f *timeline.Fix) (distance dissect.Metres, seconds float64) {
	if w.relayed != nil {
		w.set(w.relayed)
	}
	from, until := w.time, f.Time
	if w.timed && f.Known.Has(dissect.MeasuredAt) {
		from, until = w.measuredAt, f.MeasuredAt
	}
	return w.point.DistanceTo(f.Point), until.Sub(from).Seconds()
}

// NewOdometer returns an odometer that also notices silences, if the style is one that marks them.
func NewOdometer(style Style) *Odometer { return &Odometer{marksSilences: style.Format == Table} }

// Next is Step for a stream. It forgets the users who have had no fix for a day or two, so that memory stays flat.
func (o *Odometer) Next(f *timeline.Fix) Step {
	const day = 24 * time.Hour
	o.last.Span, o.rhythms.Span = day, day
	o.last.Advance(f.Time)
	o.rhythms.Advance(f.Time)
	return o.Step(f)
}

// Step takes each user's fixes in time order.
func (o *Odometer) Step(f *timeline.Fix) Step {
	step := Step{Fix: f}
	if o.marksSilences && f.User != "" {
		r, known := o.rhythms.Use(f.User)
		if !known {
			r = new(audit.Rhythm)
			o.rhythms.Put(f.User, r)
		}
		step.Silence = r.Add(f.Time, f.Emergency)
	}
	if !f.Known.Has(dissect.Coordinate) || f.User == "" {
		return step
	}
	last, known := o.last.Use(f.User)
	if known {
		step.Moved = true
		step.Distance, step.Seconds = last.to(f)
	} else {
		last = new(waypoint)
		o.last.Put(f.User, last)
	}
	last.set(f)
	return step
}
