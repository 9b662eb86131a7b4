package rules

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// MinInterval is a triggered report that comes too soon after the last.
const MinInterval Name = "min-interval"

func minInterval() *Rule {
	return &Rule{
		Name: MinInterval, Severity: Error, Cause: CauseHandset,
		Title: Title{"a report broke the minimum interval", "reports broke the minimum interval"},
		When: "A triggered report came sooner than the minimum interval after the one before. " +
			"A warning in an emergency, after a configuration, or where the report before was not a triggered one.",
		Advice:   "Compare measured_at in the timeline. The client may have no such timer, or one for each trigger.",
		onReview: checkInterval,
	}
}

// headroom is how much closer together than the minimum interval the reports may still
// arrive, in all, before a delay on the link can no longer explain it.
type headroom time.Duration

type tooSoon struct {
	Elapsed, Interval time.Duration
	After             state.Frame
	// These say why it is only a warning.
	AfterConfiguration, Emergency, AfterUntriggered bool
}

func (f tooSoon) String() string {
	elapsed, interval := words.Seconds(f.Elapsed), words.Seconds(f.Interval)
	text := fmt.Sprintf("sent %s after the report of frame %d; the minimum interval is %s", elapsed, f.After.Number(), interval)
	switch {
	case f.AfterConfiguration:
		return fmt.Sprintf("sent %s after the configuration of frame %d, which may start the minimum interval of %s", elapsed, f.After.Number(), interval)
	case f.Emergency:
		return text + ", which may not apply in an emergency"
	case f.AfterUntriggered:
		return text + ", but that was not a triggered report"
	}
	return text
}

func checkInterval(c Check, v *review) {
	if !v.Triggered {
		return
	}
	before, interval := v.baseline, v.criteria.MinimumInterval()
	room, fullRoom := &c.memory.headroom, headroom(state.TransactionTimeout+interval)
	if before == nil || before.HeldUp || !before.Triggered {
		*room = fullRoom
	}
	if before == nil {
		checkIntervalAfterConfiguration(c, v)
		return
	}
	elapsed, least := v.Time.Sub(before.Time), interval-c.service.Tolerance()
	*room = max(min(*room, fullRoom)+headroom(elapsed-interval), -1)
	measured, timed := v.MeasuredSince(before)
	if elapsed >= least || timed && measured >= least {
		if interval > 0 {
			c.pass(Pass{Rule: MinInterval, Report: v.Report})
		}
		return
	}
	facts := tooSoon{Elapsed: elapsed, Interval: interval, After: before.Frame, Emergency: v.Emergency, AfterUntriggered: !before.Triggered}
	d := c.draftAgainst(v, before.Moment, facts)
	d.Since, d.delayable = before.Time, !timed && *room >= 0
	d.timing = least - elapsed
	if facts.Emergency || facts.AfterUntriggered { // TS 23.280 10.9.2.1 has no minimum interval in an emergency
		d.Severity = Warning
	}
	if !timed && (before.HeldUp || v.Frame == before.Frame) {
		d.withholding = state.Because(before.Moment, "the network may have delayed the earlier report")
	}
	d.countFault(false)
	d.raise()
}

// checkIntervalAfterConfiguration only warns: that a configuration starts the interval rests on one client and a paraphrase.
func checkIntervalAfterConfiguration(c Check, v *review) {
	sent, interval := v.rules.Latest, v.criteria.MinimumInterval()
	elapsed := v.Time.Sub(sent.Time)
	if v.rules.Given || c.service.Reports.Last.Seq > sent.Seq || elapsed >= interval-c.service.Tolerance() {
		return
	}
	namesEvent := slices.ContainsFunc(v.Fix.Triggers, func(id dissect.TriggerID) bool {
		t := v.criteria.Find(id)
		return t != nil && isSignalling(t.Kind)
	})
	if namesEvent {
		return
	}
	d := c.draftAgainst(v, state.Moment{}, tooSoon{Elapsed: elapsed, Interval: interval, After: sent.Frame, AfterConfiguration: true})
	d.Since, d.Severity = sent.Time, Warning
	d.raise()
}
