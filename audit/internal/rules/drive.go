package rules

import (
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

const (
	driveStep = time.Second
	// maxDrive bounds the stretch between two reports that is followed.
	maxDrive = 24 * time.Hour
)

// drive follows a user's true track from report to report, under one set of criteria.
type drive struct {
	track     Track
	criteria  *state.Criteria
	emergency bool
	// patience is how long a condition may hold before a report is overdue.
	patience time.Duration
	watches  []watch

	at instant.Time
	// origin is the true position at the last report, and here the latest since. Path is the way from the one to the other.
	origin, here state.Report
	path         dissect.Metres
	// accuracy is a fix with that of the last report, and so with its margin.
	accuracy *timeline.Fix
}

// watch follows one distance or area trigger.
type watch struct {
	trigger *state.Trigger
	// side is where the user last was, clear of the area's edge.
	side side
	// metSince is when the condition came to hold clear of the margin. Overdue is when a report was then due at the latest.
	metSince, overdue instant.Time
	// crossed is set where it came about at all since the last report.
	crossed bool
}

// newDrive returns nil where there is no track or no configuration.
func newDrive(track Track, rules *state.RulesInForce, emergency bool, tolerance time.Duration) *drive {
	if track == nil || rules == nil {
		return nil
	}
	c := rules.Criteria(emergency)
	d := &drive{track: track, criteria: c, emergency: emergency, patience: c.MinimumInterval() + tolerance}
	for i := range c.Triggers {
		if t := &c.Triggers[i]; t.Flaw() == "" && t.Standing == state.Certain && (t.Kind == dissect.DistanceTrigger || len(t.Shapes) > 0) {
			d.watches = append(d.watches, watch{trigger: t})
		}
	}
	return d
}

// follows compares the ReportType too, since one set of criteria may serve for both.
func (d *drive) follows(rules *state.RulesInForce, emergency bool) bool {
	return rules != nil && d.criteria == rules.Criteria(emergency) && d.emergency == emergency
}

// restart begins the stretch after a report.
func (d *drive) restart(r *state.Report) {
	d.accuracy = &timeline.Fix{}
	d.accuracy.Known, d.accuracy.HorizontalCode = dissect.Coordinate|r.Fix.Known&dissect.HorizontalAccuracy, r.Fix.HorizontalCode
	d.at, d.path, d.origin = r.Time, 0, state.Report{}
	d.locate(&d.origin, r.Time.Add(-r.Delay))
	d.here = d.origin
}

// locate puts the true position into a report, if the track has it.
func (d *drive) locate(r *state.Report, at instant.Time) bool {
	point, known := d.track.At(at.UTC())
	if known {
		r.Fix, r.Position = d.accuracy, geo.Point(point).Vector()
	}
	return known
}

func (d *drive) followTo(end instant.Time) {
	d.at = max(d.at, end.Add(-maxDrive))
	for d.at.Add(driveStep) <= end {
		d.at = d.at.Add(driveStep)
		before := d.here
		known := d.locate(&d.here, d.at)
		if known && before.Fix != nil {
			d.path += before.DistanceTo(&d.here)
		}
		for i := 0; known && i < len(d.watches); i++ {
			d.step(&d.watches[i], &before)
		}
	}
}

func (d *drive) step(w *watch, before *state.Report) {
	var met bool
	if t := w.trigger.Definition; t.Kind == dissect.DistanceTrigger {
		met = d.origin.Fix != nil && travelled(t.Distance, &d.origin, &d.here) >= probable
		w.crossed = d.path >= t.Distance*(1-distanceSlack)
	} else {
		now := inArea(&d.here, t)
		met = crossing(t.Transition, w.side, now) >= probable
		w.crossed = w.crossed || met || before.Fix != nil && assessArea(t, before, &d.here) >= likely
		if !met && now.isClear() {
			w.side = now
		}
	}
	switch {
	case w.overdue != 0:
	case !met:
		w.metSince = 0
	case w.metSince == 0:
		w.metSince = d.at
	case d.at.Sub(w.metSince) > d.patience:
		w.overdue = d.at
	}
}

// confirmByTrack confirms a firing if the GPS log bears it out, and reports whether it did.
func (j *Judge) confirmByTrack(f *firing) bool {
	d := j.memory.drive
	if d == nil || !slices.ContainsFunc(d.watches, func(w watch) bool { return w.crossed && w.trigger.Definition == f.trigger.Definition }) {
		return false
	}
	f.decide(Confirmed, "the GPS log shows that its condition came about since the last report", j.service.Reports.Last.Moment)
	return true
}
