package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Track is where a user really was, as a GPS log shows it.
type Track interface {
	// At returns the true position at a time, if it is known.
	At(time.Time) (dissect.Point, bool)
}

const (
	driveStep = time.Second
	// maxDrive bounds the stretch between two reports that is followed.
	maxDrive = 24 * time.Hour
)

// drive follows a subject's true track from report to report, under one set of criteria.
type drive struct {
	track     Track
	criteria  *criteria
	emergency bool
	at        instant.Time
	// origin is the true position at the last report, and here the latest since. Path is the way from the one to the other.
	origin, here report
	path         dissect.Metres
	watches      []watch
	// like has the accuracy of the last report.
	like *timeline.Fix
}

// follows compares the ReportType too, since one set of criteria may serve for both.
func (d *drive) follows(p *plan, emergency bool) bool {
	return d.criteria == p.criteria(emergency) && d.emergency == emergency
}

// watch follows one distance or area trigger.
type watch struct {
	rule *rule
	// side is where the user last was, clear of the area's edge.
	side side
	// metSince is when the condition came to hold clear of the margin. Overdue is when a report was then due at the latest.
	metSince, overdue instant.Time
	// crossed is set where it came about at all since the last report.
	crossed bool
}

// driveTo follows the track up to a time.
func (s *subject) driveTo(end instant.Time) {
	if s.rare == nil || s.rare.drive == nil {
		return
	}
	d := s.rare.drive
	for d.at = max(d.at, end.Add(-maxDrive)); d.at.Add(driveStep) <= end; {
		d.at = d.at.Add(driveStep)
		before := d.here
		if !d.locate(&d.here, d.at) {
			continue
		}
		if before.fix != nil {
			d.path += before.distanceTo(&d.here)
		}
		for i := range d.watches {
			d.step(&d.watches[i], &before, d.criteria.interval()+s.tolerance())
		}
	}
}

// locate puts the true position into a report that has the last real one's accuracy, and so its margin.
func (d *drive) locate(r *report, at instant.Time) bool {
	point, known := d.track.At(at.UTC())
	if known {
		r.fix, r.position = d.like, geo.Point(point).Vector()
	}
	return known
}

func (d *drive) step(w *watch, before *report, patience time.Duration) {
	var met bool
	if r := w.rule; r.Kind == dissect.DistanceTrigger {
		met = d.origin.fix != nil && travelled(r.Distance, &d.origin, &d.here) >= probable
		w.crossed = d.path >= r.Distance*(1-distanceSlack)
	} else {
		now := d.here.inArea(r)
		met = crossing(r.Transition, w.side, now) >= probable
		w.crossed = w.crossed || met || before.fix != nil && assessArea(r, before, &d.here) >= likely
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
	case d.at.Sub(w.metSince) > patience:
		w.overdue = d.at
	}
}

// droveThrough reports whether the track bears out a firing.
func (s *subject) droveThrough(r *rule) bool {
	return s.rare != nil && s.rare.drive != nil && slices.ContainsFunc(s.rare.drive.watches, func(w watch) bool {
		return w.rule.criterion == r.criterion && w.crossed
	})
}

// checkDrive raises the triggers that the track met and that the report, or the end of the capture, leaves unnamed.
func (s *subject) checkDrive(r *report) {
	if s.auditor.options.Track == nil {
		return
	}
	d := s.extra().drive
	if d != nil {
		for i := range d.watches {
			s.checkWatch(d, &d.watches[i], r)
		}
	}
	if r == nil || s.plan == nil {
		s.rare.drive = nil
		return
	}
	if d == nil || !d.follows(s.plan, r.emergency) {
		d = s.startDrive(r.emergency)
		s.rare.drive = d
	}
	if d != nil {
		d.restart(r)
	}
}

func (s *subject) checkWatch(d *drive, w *watch, r *report) {
	named := r != nil && slices.Contains(r.fix.Triggers, w.rule.ID)
	// After a silence, the report that named it may be among those that were lost.
	unsure := s.plan == nil || !d.follows(s.plan, s.last.emergency) || r != nil && (r.late || r.emergency != s.last.emergency) || s.silence.lapse != nil
	if w.overdue != 0 && !named && !unsure {
		s.raiseOverdue(d, w, r)
	}
	// A crossing that the reports show themselves is trigger-missed, and must not be raised again in the next stretch.
	shown := r != nil && s.last.fix != nil && mustHaveFired(w.rule, &s.last, r) >= probable
	if named || shown || w.overdue != 0 || r != nil && !r.triggered {
		w.side = unknownSide
	}
	w.metSince, w.overdue, w.crossed = 0, 0, false
}

func (s *subject) raiseOverdue(d *drive, w *watch, r *report) {
	p := &pending{
		Finding: Finding{
			Time: w.overdue.UTC(), Since: w.metSince.UTC(), Severity: Warning, Name: TriggerOverdue, Trigger: w.rule.ID,
			Detail: fmt.Sprintf("by the GPS log, %s (%s) was met %s after frame %d and held for more than %s, but no report names it",
				quote(w.rule.ID), w.rule.description, seconds(w.metSince.Sub(s.last.time)), s.last.frame.number(), seconds(d.criteria.interval()+s.tolerance())),
		},
		plan: s.plan, needs: span{s.last.time, d.at}, lowering: s.offerDoubt(s.plan, true).or(s.plan.standsIn(s.last.emergency)), missed: w.rule.row,
	}
	var next moment
	if r != nil {
		next = r.moment
	}
	s.raise(p, d.at, s.plan.sent, s.last.moment, next)
}

func (s *subject) startDrive(emergency bool) *drive {
	c := s.plan.criteria(emergency)
	track := s.auditor.options.Track(s.Subject)
	if track == nil {
		return nil
	}
	d := &drive{track: track, criteria: c, emergency: emergency}
	for i := range c.rules {
		if r := &c.rules[i]; r.flaw() == "" && r.standing == certain && (r.Kind == dissect.DistanceTrigger || len(r.shapes) > 0) {
			d.watches = append(d.watches, watch{rule: r})
		}
	}
	return d
}

// restart begins the stretch after a report.
func (d *drive) restart(r *report) {
	d.like = &timeline.Fix{}
	d.like.Known, d.like.HorizontalCode = dissect.Coordinate|r.fix.Known&dissect.HorizontalAccuracy, r.fix.HorizontalCode
	d.at, d.path, d.origin = r.time, 0, report{}
	d.locate(&d.origin, r.time.Add(-r.delay))
	d.here = d.origin
}
