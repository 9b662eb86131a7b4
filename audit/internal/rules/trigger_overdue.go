package rules

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// TriggerOverdue is a trigger that the true track met, and that no report named.
const TriggerOverdue Name = "trigger-overdue"

func triggerOverdue() *Rule {
	return &Rule{
		Name: TriggerOverdue, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"trigger {trigger} was overdue by the GPS log", "firings of trigger {trigger} were overdue by the GPS log"},
		When:     "By the GPS log, a distance or area trigger was met for longer than the minimum interval, and no report named it.",
		Advice:   "Look at the track in report --gps. The client may sample its position too seldom.",
		onReport: followTrack, afterReport: checkTrackAtReport, onClose: checkTrackAtEnd,
	}
}

type metByTrack struct {
	Trigger     *state.Definition
	After, Held time.Duration
	Last        state.Frame
}

func (f metByTrack) String() string {
	return fmt.Sprintf("by the GPS log, %s (%s) was met %s after frame %d and held for more than %s, but no report names it",
		words.Quote(f.Trigger.ID), f.Trigger.Description, words.Seconds(f.After), f.Last.Number(), words.Seconds(f.Held))
}

func followTrack(c Check, r *state.Report) {
	if d := c.memory.drive; d != nil {
		d.followTo(r.Time)
	}
}

func checkTrackAtEnd(c Check, at state.Moment) {
	if d := c.memory.drive; d != nil {
		d.followTo(at.Time)
		checkWatches(c, d, nil)
		c.memory.drive = nil
	}
}

func checkTrackAtReport(c Check, r *state.Report) {
	if c.court.Track == nil {
		return
	}
	d, rules := c.memory.drive, c.service.Config.InForce
	if d != nil {
		checkWatches(c, d, r)
	}
	if d == nil || !d.follows(rules, r.Emergency) {
		d = newDrive(c.court.Track(c.service), rules, r.Emergency, c.service.Tolerance())
	}
	if d != nil {
		d.restart(r)
	}
	c.memory.drive = d
}

// checkWatches raises the triggers that the track met and that the next report leaves unnamed. That is nil at the end.
func checkWatches(c Check, d *drive, next *state.Report) {
	s, last := c.service, &c.service.Reports.Last
	// After a silence, the report that named it may be among those that were lost.
	unsure := !d.follows(s.Config.InForce, last.Emergency) || s.Timer.Silence != nil || next != nil && (next.HeldUp || next.Emergency != last.Emergency)
	for i := range d.watches {
		w := &d.watches[i]
		named := next != nil && slices.Contains(next.Fix.Triggers, w.trigger.ID)
		if w.overdue != 0 && !named && !unsure {
			raiseOverdue(c, d, w, next)
		}
		// A crossing that the reports show themselves is trigger-missed, and must not be raised again in the next stretch.
		shown := next != nil && last.Fix != nil && mustHaveFired(w.trigger.Definition, last, next) >= probable
		if named || shown || w.overdue != 0 || next != nil && !next.Triggered {
			w.side = unknownSide
		}
		w.metSince, w.overdue, w.crossed = 0, 0, false
	}
}

func raiseOverdue(c Check, d *drive, w *watch, next *state.Report) {
	s, last, rules := c.service, &c.service.Reports.Last, c.service.Config.InForce
	draft := c.draft(w.overdue, metByTrack{w.trigger.Definition, w.metSince.Sub(last.Time), d.patience, last.Frame}, rules.Latest, last.Moment)
	if next != nil {
		draft.Evidence = append(draft.Evidence, next.Moment)
	}
	draft.Since, draft.Trigger, draft.missed = w.metSince, w.trigger.ID, w.trigger.Row
	draft.restsOn, draft.needsAllIn = rules, state.Between(last.Time, d.at)
	draft.lowering = s.Config.Doubt(rules, true).Or(rules.StandsIn(last.Emergency))
	draft.raiseAt(d.at)
}
