package rules

import (
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
)

// PeriodicMissed is a periodic report that didn't come.
const PeriodicMissed Name = "periodic-missed"

func periodicMissed() *Rule {
	return &Rule{
		Name: PeriodicMissed, Severity: Error,
		Title:     Title{"a periodic report didn't come", "periodic reports didn't come"},
		When:      "No report came for longer than the configured period, or than the minimum interval if that is longer.",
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
	d := c.draftOfSilence(s, periodBroken{quietOf(s), allowed.Limit, allowed.Trigger.Period, allowed.BothPeriods})
	d.Trigger, d.missed, d.restsOn = allowed.Trigger.ID, allowed.Trigger.Row, allowed.Rules
	d.lowering = d.lowering.Or(c.service.Config.DoubtOfSilence(s))
	if !allowed.Rules.Given {
		d.Evidence = append(d.Evidence, allowed.Rules.Latest)
	}
	d.raiseSilence()
}
