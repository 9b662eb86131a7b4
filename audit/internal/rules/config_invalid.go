package rules

import (
	"fmt"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// ConfigInvalid is a configuration that no handset could follow.
const ConfigInvalid Name = "config-invalid"

func configInvalid() *Rule {
	return &Rule{
		Name: ConfigInvalid, Severity: Warning, Cause: CauseServer,
		Title: Title{"a configuration was faulty", "faults were in its configurations"},
		When: "A configuration has no minimum interval, two triggers with one ID, a trigger with no ID, period or distance, " +
			"or an area with no extent or with edges that cross. Such a trigger is not judged.",
		Advice:          "Ask the MC server's operator to correct the configuration.",
		onConfiguration: checkConfigurationValid,
	}
}

type noInterval struct{ Emergency bool }

func (f noInterval) String() string {
	if f.Emergency {
		return "the configuration sets no minimum interval for emergencies; the schema requires 1 s or more"
	}
	return "the configuration sets no minimum interval; the schema requires 1 s or more"
}

type flawedTrigger struct {
	Trigger *state.Definition
	Flaw    state.Flaw
}

func (f flawedTrigger) String() string {
	if f.Trigger.ID == "" {
		return fmt.Sprintf("a trigger (%s) %s", f.Trigger.Description, f.Flaw)
	}
	return fmt.Sprintf("the trigger %s (%s) %s", words.Quote(f.Trigger.ID), f.Trigger.Description, f.Flaw)
}

func checkConfigurationValid(c Check, sent *state.Configuration) {
	isZero := func(i *dissect.Information) bool { return i != nil && i.MinimumInterval == 0 }
	switch body := sent.Body; {
	case state.AsksNothing(body):
	case isZero(body.Information), body.Information == nil && !body.Update && len(body.Triggers) > 0:
		c.draft(sent.Time, noInterval{}, sent.Moment).raiseNow()
	case isZero(body.EmergencyInformation):
		c.draft(sent.Time, noInterval{Emergency: true}, sent.Moment).raiseNow()
	}
	for i := range sent.Body.Nameless {
		nameless := &state.Definition{Trigger: &sent.Body.Nameless[i], Description: state.Describe(&sent.Body.Nameless[i])}
		c.draft(sent.Time, flawedTrigger{nameless, "has no ID"}, sent.Moment).raiseNow()
	}
	checkTriggersValid(c, sent.Normal, sent.Moment)
	checkTriggersValid(c, sent.Emergency, sent.Moment)
}

func checkTriggersValid(c Check, triggers []state.Trigger, at state.Moment) {
	for i := range triggers {
		t, earlier := &triggers[i], 0
		for _, o := range triggers[:i] {
			if o.ID == t.ID && t.ID != "" {
				earlier++
			}
		}
		flaw := t.Defect
		if earlier > 0 {
			flaw = state.SharedID
		}
		if flaw == "" || flaw == state.Unreadable || earlier > 1 { // a missing key is no fault of the server's
			continue
		}
		d := c.draft(at.Time, flawedTrigger{t.Definition, flaw}, at)
		d.Trigger = t.ID
		d.raiseNow()
	}
}
