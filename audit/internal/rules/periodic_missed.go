package rules

import (
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// PeriodicMissed is a periodic report that didn't come.
const PeriodicMissed Name = "periodic-missed"

func periodicMissed() *Rule {
	return &Rule{
		Name: PeriodicMissed, Severity: Error,
		Title: Title{"a periodic report didn't come", "periodic reports didn't come"},
		When: "No report came for longer than the configured period, or than the minimum interval if that is longer. " +
			"A warning for an adaptive trigger's deadline, and under --config for a user who never reports.",
		Advice:    "Go by its cause. If that is the handset, suspect power saving, or a client that waits for a satellite fix.",
		onSilence: checkPeriodKept,
	}
}

type periodBroken struct {
	quiet
	Limit, Period time.Duration
	BothPeriods   bool
}

func (f periodBroken) String() string {
	text := f.quiet.String() + "; the limit is " + words.Seconds(f.Limit)
	switch {
	case f.BothPeriods:
		return text + ", which allows for both the emergency and the normal period"
	case f.Limit > f.Period:
		return text + ", the minimum interval"
	}
	return text
}

func checkPeriodKept(c Check, s *state.Silence) {
	allowed := s.Allowed
	if allowed.Trigger == nil {
		return
	}
	length := quietOf(s).Length
	if allowed.Trigger.Kind == dissect.AdaptiveTrigger && !allowed.BothPeriods { // a plain period is the surer ground
		criteria := allowed.Rules.Criteria(c.service.Reports.Last.Emergency)
		if t := criteria.SurestPeriodic(); t != nil && length > max(t.Period, criteria.MinimumInterval())*101/100+c.service.Tolerance() {
			allowed.Trigger, allowed.Period = t, max(t.Period, criteria.MinimumInterval())
		}
	}
	d := c.draftOfSilence(s, periodBroken{quietOf(s), allowed.Period, allowed.Trigger.Period, allowed.BothPeriods})
	d.Trigger, d.missed, d.restsOn = allowed.Trigger.ID, allowed.Trigger.Row, allowed.Rules
	d.lowering = d.lowering.Or(c.service.Config.DoubtOfSilence(s))
	switch {
	case allowed.Trigger.Kind == dissect.AdaptiveTrigger:
		d.lowering = d.lowering.Or(state.Doubt{Reason: "the deadline of an adaptive trigger rests on one reading of the specification"})
	case allowed.Rules.Given && s.Before == nil && s.After == nil:
		d.lowering = d.lowering.Or(state.Doubt{Reason: "the user never reports, and may have had no such configuration"})
		gatherEvidence := d.stands
		d.stands = func() bool { return gatherEvidence() && !c.service.Handset.ID.IsConsole() }
	}
	d.countFault(length <= 2*(allowed.Period*101/100+c.service.Tolerance()))
	if !allowed.Rules.Given {
		d.Evidence = append(d.Evidence, allowed.Rules.Latest)
	}
	d.raiseSilence()
}
