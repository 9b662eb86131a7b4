package rules

import (
	"fmt"
	"slices"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// TriggerMissed is a trigger whose condition came about, and that the report doesn't name.
const TriggerMissed Name = "trigger-missed"

func triggerMissed() *Rule {
	return &Rule{
		Name: TriggerMissed, Severity: Error, Cause: CauseHandset,
		Title: Title{"trigger {trigger} failed to fire", "firings of trigger {trigger} were missed"},
		When: "Two reports in a row prove that a trigger's condition came about, and neither the second nor the one right after it names the trigger. " +
			"A warning where a signalling event brings no report at all.",
		Advice: "See in the summary whether it never fires, or only not beside others. Suspect a kind of trigger that " +
			"isn't implemented, a client that names only the first that fired, or wrong southern or western coordinates.",
		onReport: takeBackIfNamed, onReview: checkAllNamed, onClose: checkLastEventsReported,
	}
}

// notNamed is a firing that a report left out. The trigger may have fired just after the report
// was put together, and then the next report names it as soon as the minimum interval allows.
type notNamed struct {
	ID       dissect.TriggerID
	Evidence Facts

	emergency bool
	// nextBy is when that next report is due at the latest.
	nextBy instant.Time
	// seen is set once it has come. Unclear holds where it says nothing either way.
	seen    bool
	unclear state.Doubt
}

func (f *notNamed) String() string {
	return fmt.Sprintf("%s, but the report does not name %s", f.Evidence, words.Quote(f.ID))
}

func checkAllNamed(c Check, v *review) {
	if !v.Triggered || v.namesOther {
		return
	}
	for i := range v.criteria.Triggers {
		switch t := &v.criteria.Triggers[i]; {
		case t.Named.Seq == v.Seq || t.Flaw() != "" || t.Standing == state.Optional:
		case isSignalling(t.Kind):
			checkEventNamed(c, v, t)
		case v.baseline != nil || v.lostBaseline.Holds():
			checkChangeNamed(c, v, t)
		}
	}
}

func checkChangeNamed(c Check, v *review, t *state.Trigger) {
	last := &c.service.Reports.Last
	found := mustHaveFired(t.Definition, last, v.Report)
	if found < probable || namesAreaAlias(v, t) {
		return
	}
	found = min(found, underEveryReading(c, v, t))
	if found < probable {
		return
	}
	d := raiseMissed(c, v, t, changeOf(t, last, v.Report), last.Moment)
	// With no timestamps, the reports may have been made in another order: those of a burst, or one that named it a moment ago.
	if v.Measured() == 0 && (last.HeldUp || t.Named.Happened() && last.Time.Sub(t.Named.Time) <= state.TransactionTimeout) {
		d.delayable, d.streak = true, new(state.Streak)
	} else {
		t.Misses = t.Misses.Extend()
		if leavesRoomForLoss(c, v) {
			d.streak = t.Misses
		}
	}
	if other := c.service.Reports.OtherBaseline(v.Report, v.criteria.MinimumInterval()); other != nil && assess(t.Definition, other, v.Report) < probable {
		d.lowering = d.lowering.Or(state.Because(last.Moment, "two reports with no timestamps came close together, and one may have overtaken the other"))
	}
	if found == probable {
		d.lowering = d.lowering.Or(state.Doubt{Reason: "no accuracy is reported, and a fix may be " + words.Metres(state.UnknownMargin) + " out"})
	}
}

// underEveryReading says whether the trigger must have fired whichever baseline and whichever trigger of that ID the handset uses.
func underEveryReading(c Check, v *review, t *state.Trigger) outcome {
	reports, found := &c.service.Reports, proven
	if !reports.Last.Standalone { // a report inside a call may or may not reset the triggers
		if reports.BeforeCall == nil || reports.BeforeCall.Seq < c.series {
			return undecided
		}
		found = assess(t.Definition, reports.BeforeCall, v.Report)
	}
	all := v.criteria.Triggers
	own := slices.IndexFunc(all, func(o state.Trigger) bool { return o.Definition == t.Definition })
	for i := range all {
		switch other := &all[i]; {
		case other.ID != t.ID || other == t:
		case other.Standing == state.OneOf && i < own: // it has spoken for both
			return undecided
		case other.Flaw() != "" || other.Kind != t.Kind:
			return undecided
		default:
			found = min(found, assess(other.Definition, &reports.Last, v.Report))
		}
	}
	return found
}

// namesAreaAlias reports whether the report may name an area trigger by the second ID
// that the prose of TS 24.379 F.3.3 puts on its GeographicalArea.
func namesAreaAlias(v *review, t *state.Trigger) bool {
	return t.Kind == dissect.AreaTrigger && slices.ContainsFunc(v.criteria.Triggers, func(o state.Trigger) bool {
		return o.Element == "GeographicalArea" && o.Named.Seq == v.Seq
	})
}

// leavesRoomForLoss reports whether a report can have been made between the baseline and this one, and never arrived.
// It would have kept the minimum interval from both, and over UDP it would have been resent until the link was back.
func leavesRoomForLoss(c Check, v *review) bool {
	last, interval := &c.service.Reports.Last, v.criteria.MinimumInterval()
	needed := 2 * interval
	if c.service.Handset.Resends && c.service.Handset.InOneFile(last.Moment, v.Moment) { // a short hole between two files leaves no sign
		needed = interval + max(interval, state.TransactionTimeout-2*state.LongestResend)
	}
	elapsed, known := v.MeasuredSince(last)
	if !known {
		elapsed = v.Time.Sub(last.Time)
	}
	return v.Emergency || elapsed+c.service.Tolerance() >= needed
}

func raiseMissed(c Check, v *review, t *state.Trigger, evidence Facts, since state.Moment) *Draft {
	f := &notNamed{ID: t.ID, Evidence: evidence, emergency: v.Emergency, nextBy: v.Time.Add(v.criteria.MinimumInterval() + c.service.Tolerance())}
	patience := f.nextBy.Add(min(v.criteria.LongestSilence, state.LongestWait) + state.EvidenceWait)
	d := c.draftAgainst(v, since, f)
	d.Trigger, d.missed, d.needsAllIn.Until = t.ID, t.Row, f.nextBy
	d.countFault(true)
	d.readyAt = func() instant.Time {
		if f.seen {
			return 0
		}
		return patience
	}
	d.stands = func() bool {
		d.lowering = d.lowering.Or(f.doubt(d))
		return true
	}
	d.raise()
	return d
}

// takeBackIfNamed holds a report against the firings that those before it left out.
func takeBackIfNamed(c Check, r *state.Report) {
	for _, d := range slices.Clone(c.undecided) {
		f, isMiss := d.Facts.(*notNamed)
		switch {
		case !isMiss:
		case !f.seen && f.isNamedBy(r, d):
			c.court.review.makesUp = true
			d.Close()
		case r.Measured() == 0 && r.Time.Sub(d.Time) <= state.TransactionTimeout && slices.Contains(r.Fix.Triggers, f.ID):
			d.delayable = true // it may have been overtaken
		}
	}
}

// isNamedBy takes the next report, and reports whether that makes up for the one before.
func (f *notNamed) isNamedBy(r *state.Report, d *Draft) bool {
	f.seen = true
	inTime, inForce := r.Time.Add(-r.Delay) <= f.nextBy || r.HeldUp, d.Service.Config.InForce
	switch {
	case inTime && slices.Contains(r.Fix.Triggers, f.ID):
		return true
	case r.HeldUp:
		f.unclear = state.Because(r.Moment, "a silence followed, in which the report that named it may have been lost")
	case inTime && (!r.Triggered || r.Emergency != f.emergency):
		f.unclear = state.Because(r.Moment, "another kind of report followed at once, and may have reset the trigger")
	case inForce != d.restsOn && inForce != nil && inForce.Latest.Time <= f.nextBy:
		f.unclear = state.Because(inForce.Latest, "a configuration followed at once, and may have reset the trigger")
	}
	return false
}

func (f *notNamed) doubt(d *Draft) state.Doubt {
	switch s := d.Service; {
	case f.seen:
		return f.unclear
	case s.WatchedUntil() < f.nextBy:
		return state.Doubt{Reason: "the capture ends before the next report could name it"}
	case s.Config.InForce != d.restsOn || s.Handset.Away || s.Timer.Silence != nil:
		return state.Doubt{Reason: "no further report came that could have named it"}
	}
	return state.Doubt{}
}
