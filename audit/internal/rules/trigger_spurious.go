package rules

import (
	"fmt"
	"slices"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// TriggerSpurious is a firing that the evidence is against.
const TriggerSpurious Name = "trigger-spurious"

func triggerSpurious() *Rule {
	return &Rule{
		Name: TriggerSpurious, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"trigger {trigger} fired for no visible reason", "firings of trigger {trigger} had no visible reason"},
		When:     "A report names a trigger, and the evidence since the report before is against it.",
		Advice:   "The user may have gone there and back between two reports. A GPS log, given with --gps, would show that.",
		onFiring: checkCondition,
	}
}

type groundless struct {
	ID       dissect.TriggerID
	Evidence Facts
}

func (f groundless) String() string {
	return fmt.Sprintf("the report names %s, but %s", words.Quote(f.ID), f.Evidence)
}

type noEvent struct {
	Kind  dissect.TriggerKind
	Since state.Frame
}

func (f noEvent) String() string {
	return fmt.Sprintf("the capture shows no %s since frame %d", state.EventName(f.Kind), f.Since.Number())
}

func checkCondition(c Check, f *firing) {
	switch t := f.trigger; {
	case t == nil:
	case isSignalling(t.Kind):
		checkEventHappened(c, f)
	case t.Kind == dissect.AdaptiveTrigger:
		checkAdaptiveFiring(c, f)
	case !isChange(t.Kind):
	case f.baseline != nil:
		checkChangeHappened(c, f)
	case !c.confirmByTrack(f):
		f.unverifiable(f.phrase("there is no baseline: ", f.noBaseline))
	}
}

// checkChangeHappened takes a trigger whose condition is a change between the baseline and the report.
func checkChangeHappened(c Check, f *firing) {
	witness := f.trigger
	if witness.Kind == dissect.AreaTrigger && witness.Area == nil {
		witness = crossedArea(f.review)
	}
	if witness == nil {
		f.decide(Unverifiable, "the trigger names no area, and the reports show no crossing of one that is configured", f.baseline.Moment)
		return
	}
	found := assess(witness.Definition, f.baseline, f.Report)
	var reason string
	if f.isExplained() {
		reason = changeOf(witness, f.baseline, f.Report).String()
	}
	switch {
	case found >= likely || witness != f.trigger:
		f.decide(Confirmed, reason, f.baseline.Moment)
	case c.confirmByTrack(f):
	case found == undecided:
		f.decide(Unverifiable, reason, f.baseline.Moment)
	case namesOpposite(f):
		f.decide(Unverifiable, "the report names both the entry and the exit, so the user may have gone there and back", f.baseline.Moment)
	default:
		raiseSpurious(c, f, changeOf(witness, f.baseline, f.Report))
	}
}

// namesOpposite reports whether the report also names the exit to this entry, or the entry to this exit.
func namesOpposite(f *firing) bool {
	t := f.trigger
	return t.Transition != dissect.AnyChange && slices.ContainsFunc(f.criteria.Triggers, func(o state.Trigger) bool {
		return o.Kind == t.Kind && o.Transition != dissect.AnyChange && o.Transition != t.Transition &&
			state.Operand(o.Trigger) == state.Operand(t.Trigger) && slices.Contains(f.Fix.Triggers, o.ID)
	})
}

// checkEventHappened takes a trigger that a signalling event fires.
func checkEventHappened(c Check, f *firing) {
	t, tolerance := f.trigger, c.service.Tolerance()
	sure, possible := c.lastEvent(t.Kind)
	isUnused := func(event state.Moment) bool { // a report that was on its way when the event happened didn't use it up
		return event.Seq > t.Named.Seq || event.Happened() && t.Named.Time.Sub(event.Time) <= tolerance
	}
	switch {
	case sure.Seq > t.Named.Seq && c.service.Reports.LastTriggered.Sub(sure.Time) <= tolerance:
		var reason string
		if f.isExplained() {
			reason = eventBefore(t.Kind, sure, f.Report).String()
		}
		f.decide(Confirmed, reason, sure)
	case isUnused(possible):
		f.decide(Unverifiable, "there was a call, but the capture does not show its kind or service", possible)
	case isUnused(sure) && t.Kind != dissect.ConfigurationTrigger:
		f.decide(Unverifiable, "another report has come since the last such event", sure)
	case f.baseline == nil:
		f.unverifiable(f.phrase("the capture shows no such event, but there is no baseline: ", f.noBaseline))
	case !f.Standalone:
		f.unverifiable("the message that carries the report may itself be the event")
	default:
		raiseSpurious(c, f, noEvent{t.Kind, f.baseline.Frame})
	}
}

func raiseSpurious(c Check, f *firing, evidence Facts) {
	if !f.baseline.Triggered || f.makesUp {
		f.decide(Unverifiable, "it may have fired before the baseline, which did not have to name it", f.baseline.Moment)
		return
	}
	d := c.draftAgainst(f.review, f.baseline.Moment, groundless{f.id, evidence})
	d.Trigger = f.id
	d.raise()
	f.contradict(state.Doubt{}, evidence, f.baseline.Moment)
}
