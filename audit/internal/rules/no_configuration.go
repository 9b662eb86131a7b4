package rules

import "locsniff/audit/internal/state"

// NoConfiguration is the note that the capture lacks a handset's configuration.
const NoConfiguration Name = "no-configuration"

func noConfiguration() *Rule {
	return &Rule{
		Name: NoConfiguration, Severity: Info,
		Title:    Title{"the capture lacks the configuration", "configurations are not in the capture"},
		When:     "A handset reports, and the capture has no Full configuration for it. Given once for each user and service.",
		Advice:   "Give the configuration with --config, or capture from before the log-on.",
		onReport: checkConfigurationKnown,
	}
}

// notedConfiguration is one more than the count of lost configurations when the note was given, or 0.
type notedConfiguration uint8

type unknownConfiguration struct {
	// Partial is set where some of it is known, and says why not all.
	Partial   state.Doubt
	Forgotten bool
}

func (f unknownConfiguration) String() string {
	const onlyRhythm = "for this report, so only the user's rhythm is judged until one comes"
	switch {
	case f.Partial.Holds():
		return f.Partial.Reason + ", so the triggers in force are only partly known"
	case f.Forgotten:
		return "no configuration is known " + onlyRhythm + "; locsniff may have forgotten it at its own memory limit"
	}
	return "the capture has no configuration in force " + onlyRhythm
}

func checkConfigurationKnown(c Check, r *state.Report) {
	config := &c.service.Config
	now := notedConfiguration(config.TimesLost + 1)
	if c.memory.noted == now || config.InForce != nil && !config.InForce.Partial().Holds() {
		return
	}
	c.memory.noted = now
	facts := unknownConfiguration{Forgotten: c.service.Handset.WasForgotten()}
	if config.InForce != nil {
		facts.Partial = config.InForce.Partial()
	}
	c.draft(r.Time, facts, r.Moment).raiseNow()
}
