package rules

import (
	"fmt"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// UnknownTrigger is a report that names a trigger which is not in force.
const UnknownTrigger Name = "unknown-trigger"

func unknownTrigger() *Rule {
	return &Rule{
		Name: UnknownTrigger, Severity: Error, Cause: CauseHandset,
		Title:    Title{"a report named an unknown trigger", "reports named an unknown trigger"},
		When:     "A report names a trigger ID that is not in force. The detail says if an earlier configuration had it.",
		Advice:   "See whether the new IDs ever fire. The client may take a Full for an Update, or a second server may configure it by another path.",
		onFiring: checkTriggerKnown,
	}
}

type notInForce struct {
	ID dissect.TriggerID
	// Since is the configuration in force, or 0 for a given one.
	Since state.Frame
	// Earlier and Refused are set where such a configuration had the ID.
	Earlier, Refused bool
}

func (f notInForce) String() string {
	text := "the report names " + words.Quote(f.ID) + ", which is not in force"
	if f.Since.Number() == 0 {
		return text
	}
	text += fmt.Sprintf(" since the configuration of frame %d", f.Since.Number())
	switch {
	case f.Earlier:
		return text + "; an earlier configuration had it"
	case f.Refused:
		return text + "; a configuration that was refused had it"
	}
	return text
}

func checkTriggerKnown(c Check, f *firing) {
	const mayBeOld = "the report may still follow an earlier configuration"
	if f.trigger != nil {
		c.pass(Pass{Rule: UnknownTrigger, Report: f.Report, Kind: f.trigger.Kind})
		return
	}
	if t := f.rules.Criteria(!f.Emergency).Find(f.id); t != nil {
		f.namesOther, f.row = true, t.Row
		f.unverifiable("it belongs to the criteria of the other ReportType, and may have fired under them")
		return
	}
	partial, row := f.rules.Partial(), c.service.Tally.RowOf(f.id)
	wasConfigured := row.Configurations > 0
	f.namesOther = f.namesOther || !partial.Holds()
	if f.crossing && wasConfigured {
		f.unverifiable(mayBeOld)
		return
	}
	f.namesUnknown = !f.crossing && !partial.Holds()

	facts := notInForce{f.id, f.rules.Latest.Frame, wasConfigured, row.Definition != nil && row.ID == f.id}
	d := c.draftAgainst(f.review, state.Moment{}, facts)
	d.Trigger, d.lowering, d.withholding = f.id, c.service.Config.Doubt(f.rules, true), partial
	if !wasConfigured && row.ID == f.id { // if a configuration has it soon after, the taps' clocks misled us
		d.stands = func() bool { return row.Configurations == 0 }
	}
	// A report from before the configuration may have been held up for as long as SIP resends one, or in a silence.
	untimed := f.Measured() == 0
	d.delayable = untimed && f.Time.Sub(f.rules.Since) <= state.TransactionTimeout
	if f.crossing || f.HeldUp && untimed && wasConfigured {
		d.withholding = d.withholding.Or(state.Because(f.rules.Latest, mayBeOld))
	}
	d.countFault(true)
	d.raise()
	f.contradict(d.withholding, facts, f.rules.Latest)
}
