package state

import (
	"cmp"
	"reflect"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// RulesInForce is what a handset has been told to do: a Full configuration and the Updates since (TS 24.379 F.3.3).
type RulesInForce struct {
	// Origin is the Full, or the first Update where no Full was seen. Latest is the latest configuration.
	Origin, Latest Moment
	// Since is when the handset had the latest, as far as the capture shows.
	Since instant.Time
	// Given is set where the origin is from outside the capture, and edition then says from which GivenIndex.
	Given bool
	// givenToHost is set where it is the one that went to this handset's own address.
	givenToHost bool
	edition     int32
	// partial is set where more may be in force than is known, and unsure where none of it may be.
	partial, unsure *Doubt

	normal Criteria
	// emergency points to normal where that stands in for all of it, as it does for most handsets.
	emergency *Criteria
	// What the server gave for emergencies. The normal criteria stand in for the rest.
	emergencyInformation *dissect.Information
	hasEmergencyTriggers bool
}

// Criteria returns what applies to one ReportType.
func (p *RulesInForce) Criteria(emergency bool) *Criteria {
	if emergency {
		return p.emergency
	}
	return &p.normal
}

// HasEmergencyCriteria reports whether the server has sent triggers for emergencies.
func (p *RulesInForce) HasEmergencyCriteria() bool { return p.hasEmergencyTriggers }

// Partial holds where more may be in force than is known.
func (p *RulesInForce) Partial() Doubt { return p.partial.orNone() }

// UnknownInterval holds where the minimum interval was set by a configuration that the capture lacks.
func (p *RulesInForce) UnknownInterval(c *Criteria) Doubt {
	if c.MinimumInterval() == 0 {
		return p.Partial()
	}
	return Doubt{}
}

// StandsIn holds for an emergency with no criteria of its own, in which a client may run the normal ones or none.
func (p *RulesInForce) StandsIn(emergency bool) Doubt {
	if emergency && !p.hasEmergencyTriggers {
		return Doubt{Reason: "no emergency criteria were sent, so in an emergency the handset may run no trigger"}
	}
	return Doubt{}
}

// isOnlyGiven reports whether the capture has added nothing to a given configuration.
func (p *RulesInForce) isOnlyGiven() bool { return p.Given && p.Latest.Seq == p.Origin.Seq }

// clone gives another handset rules of its own. It takes nil.
func (p *RulesInForce) clone() *RulesInForce {
	if p == nil {
		return nil
	}
	c := *p
	c.emergency = new(*p.emergency)
	c.normal.Triggers, c.emergency.Triggers = slices.Clone(p.normal.Triggers), slices.Clone(p.emergency.Triggers)
	c.normal.findHeartbeat()
	c.emergency.findHeartbeat()
	return &c
}

// apply returns what is in force after a configuration. The receiver may be nil, and is left as it is.
func (p *RulesInForce) apply(c *Configuration) *RulesInForce {
	body := c.Body
	next, emergency := p.keptBy(c)
	next.Latest, next.Since = c.Moment, c.since
	if body.Update && AsksNothing(body) {
		// TS 23.280 has an empty configuration cancel reporting, but TS 24.379 F.3.3 has only a Full remove anything.
		next.unsure = &Doubt{c.Moment, "an empty Update may have cancelled reporting"}
	}
	if body.Update && !next.hasEmergencyTriggers {
		emergency = Criteria{}
	}
	next.hasEmergencyTriggers = next.hasEmergencyTriggers || body.HasEmergencyTriggers
	next.emergencyInformation = mergeInformation(next.emergencyInformation, body.EmergencyInformation)
	next.normal.Information = mergeInformation(next.normal.Information, body.Information)
	next.normal.Triggers = next.mergeTriggers(next.normal.Triggers, c.Normal)
	emergency.Information = next.emergencyInformation
	emergency.Triggers = next.mergeTriggers(emergency.Triggers, c.Emergency)
	if next.partial == nil {
		next.fillEmergency(&emergency)
	}
	next.normal.findHeartbeat()
	emergency.findHeartbeat()
	next.emergency = &next.normal
	if !emergency.is(&next.normal) {
		next.emergency = new(emergency)
	}
	return next
}

// keptBy returns what a configuration's scope keeps of the rules before it.
func (p *RulesInForce) keptBy(c *Configuration) (kept *RulesInForce, emergency Criteria) {
	kept = &RulesInForce{Origin: c.Moment}
	switch body := c.Body; {
	case body.Update && p != nil:
		*kept, emergency = *p, *p.emergency
	case body.Update:
		kept.partial = &Doubt{c.Moment, "the capture has an Update but not the Full configuration before it"}
	case body.Unscoped && p != nil:
		kept.partial = p.partial
		kept.normal.keepOptional(&p.normal)
		if p.hasEmergencyTriggers {
			emergency.keepOptional(p.emergency)
		}
	case body.Unscoped && !c.followsLogOn:
		kept.partial = &Doubt{c.Moment, "the configuration has no scope, and may add to one from before the capture"}
	}
	return kept, emergency
}

// fillEmergency lets the normal criteria stand in for the emergency ones that are absent.
func (p *RulesInForce) fillEmergency(emergency *Criteria) {
	switch {
	case p.hasEmergencyTriggers:
	case len(emergency.Triggers) == 0:
		emergency.Triggers = p.normal.Triggers
	default:
		emergency.Triggers = slices.Concat(emergency.Triggers, p.normal.Triggers)
	}
	switch sent := p.emergencyInformation; {
	case sent == nil:
		emergency.Information = p.normal.Information
		emergency.MayAsk |= p.normal.MayAsk
	case sent.MinimumInterval == 0:
		emergency.Information = &dissect.Information{Fields: sent.Fields, MinimumInterval: p.normal.MinimumInterval()}
	}
}

func mergeInformation(old, update *dissect.Information) *dissect.Information {
	if old == nil || update == nil {
		return cmp.Or(old, update)
	}
	return &dissect.Information{Fields: old.Fields | update.Fields, MinimumInterval: cmp.Or(update.MinimumInterval, old.MinimumInterval)}
}

// mergeTriggers adds triggers. Where one reuses an ID, the handset may run the old one, the new one or both.
func (p *RulesInForce) mergeTriggers(old, update []Trigger) []Trigger {
	if len(old) == 0 && len(update) <= maxTriggers {
		return update
	}
	added := Criteria{Triggers: slices.Clone(update)}
	merged := make([]Trigger, 0, len(old)+len(update))
	for _, t := range old {
		again := added.Find(t.ID)
		switch {
		case again == nil:
		case reflect.DeepEqual(again.Trigger, t.Trigger):
			again.Doubled = true
			continue
		default:
			t.Standing, again.Standing = OneOf, OneOf
		}
		merged = append(merged, t)
	}
	merged = append(merged, added.Triggers...)
	if excess := len(merged) - maxTriggers; excess > 0 {
		p.partial = &Doubt{p.Latest, "more than 256 triggers are in force, which is the most that the audit follows"}
		return slices.Clone(merged[excess:])
	}
	return merged
}

// AsksNothing reports whether a configuration is empty.
func AsksNothing(c *dissect.Configuration) bool {
	empty := func(i *dissect.Information) bool { return i == nil || *i == dissect.Information{} }
	return len(c.Triggers) == 0 && len(c.EmergencyTriggers) == 0 && empty(c.Information) && empty(c.EmergencyInformation)
}
