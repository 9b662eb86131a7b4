package audit

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// maxRules caps the triggers of one set of criteria. Beyond it the oldest are forgotten.
const maxRules = 256

// plan is the configuration in force: a Full and the Updates since.
type plan struct {
	// origin is the Full, or the first Update where no Full was seen. Sent is the latest configuration.
	origin, sent moment
	// since is when the handset had the latest, as far as the capture shows.
	since instant.Time
	// partial holds where more may be in force than is known, and unsure where nothing of it may be.
	partial, unsure rareDoubt

	normal criteria
	// emergency points to normal where that stands in for all of it, as it does for most handsets.
	emergency *criteria
	// What the server gave for emergencies. The normal criteria stand in for the rest.
	emergencyInformation *dissect.Information
	hasEmergencyRules    bool
	// given is set where the origin is from outside the capture, and edition then says from which SetGiven.
	given   bool
	edition int
}

// criteria is what applies to one ReportType.
type criteria struct {
	information *dissect.Information // nil where there is none
	// mayAsk holds the fields that an earlier configuration asked for, which may still be in force.
	mayAsk dissect.Fields
	rules  []rule
	// heartbeat is the periodic trigger that surely fires the most often, or nil.
	heartbeat      *rule
	longestSilence time.Duration
}

// standing says how sure it is that a handset runs a trigger.
type standing uint8

const (
	certain  standing = iota
	either            // an Update reused its ID, so the handset runs one or more of those that share it
	optional          // a configuration with no scope came after it, and may have replaced it
)

// rule is a trigger in force.
type rule struct {
	*criterion
	row *row

	named moment // the last report that named it
	floor floor
	// misses is the firings that it has missed since then, or nil.
	misses   *streak
	standing standing
	// doubled is set where the same trigger came again, so that the handset may run it twice.
	doubled bool
	// sharesID is set where its configuration gave the same ID to another trigger.
	sharesID bool
}

// flaw says why the trigger can't be judged, as a predicate, or is empty.
func (r *rule) flaw() string {
	if r.sharesID {
		return flawDuplicate
	}
	return r.defect
}

func (p *plan) criteria(emergency bool) *criteria {
	if emergency {
		return p.emergency
	}
	return &p.normal
}

func (c *criteria) interval() time.Duration {
	if c.information == nil {
		return 0
	}
	return c.information.MinimumInterval
}

// find returns the latest trigger with an ID, or nil.
func (c *criteria) find(id dissect.TriggerID) *rule {
	for i := len(c.rules) - 1; i >= 0; i-- {
		if c.rules[i].ID == id {
			return &c.rules[i]
		}
	}
	return nil
}

// unknownInterval holds where the minimum interval was set by a configuration that the capture lacks.
func (p *plan) unknownInterval(c *criteria) doubt {
	if c.interval() == 0 {
		return p.partial.get()
	}
	return doubt{}
}

// standsIn holds for an emergency with no criteria of its own, in which a client may run the normal ones or none.
func (p *plan) standsIn(emergency bool) doubt {
	if emergency && !p.hasEmergencyRules {
		return doubt{reason: "no emergency criteria were sent, so in an emergency the handset may run no trigger"}
	}
	return doubt{}
}

// clone gives another handset a plan of its own. It takes nil.
func (p *plan) clone() *plan {
	if p == nil {
		return nil
	}
	c := *p
	c.emergency = new(*p.emergency)
	c.normal.rules, c.emergency.rules = slices.Clone(p.normal.rules), slices.Clone(p.emergency.rules)
	c.normal.findHeartbeat()
	c.emergency.findHeartbeat()
	return &c
}

// apply returns the plan that an offer makes of the one before, which may be nil and is left as it is.
func (p *plan) apply(o *offer) *plan {
	c := o.configuration
	next, emergency := &plan{origin: o.moment}, criteria{}
	switch {
	case c.Update && p != nil:
		*next, emergency = *p, *p.emergency
	case c.Update:
		next.partial.set(doubt{o.moment, "the capture has an Update but not the Full configuration before it"})
	case c.Unscoped && p != nil:
		next.partial = p.partial
		next.normal.keepOptional(&p.normal)
		if p.hasEmergencyRules {
			emergency.keepOptional(p.emergency)
		}
	case c.Unscoped && !o.followsLogOn:
		next.partial.set(doubt{o.moment, "the configuration has no scope, and may add to one from before the capture"})
	}
	next.sent, next.since = o.moment, o.since
	if c.Update && asksNothing(c) {
		// TS 23.280 has an empty configuration cancel reporting, but TS 24.379 F.3.3 has only a Full remove anything.
		next.unsure.set(doubt{o.moment, "an empty Update may have cancelled reporting"})
	}
	if c.Update && !next.hasEmergencyRules {
		emergency = criteria{}
	}
	next.hasEmergencyRules = next.hasEmergencyRules || c.HasEmergencyTriggers
	next.emergencyInformation = mergeInformation(next.emergencyInformation, c.EmergencyInformation)
	next.normal.information, next.normal.rules = mergeInformation(next.normal.information, c.Information), next.mergeRules(next.normal.rules, o.normal)
	emergency.information, emergency.rules = next.emergencyInformation, next.mergeRules(emergency.rules, o.emergency)
	if !next.partial.holds() {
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

// is reports whether two criteria are the same down to the memory of their rules.
func (c *criteria) is(o *criteria) bool {
	return c.information == o.information && c.mayAsk == o.mayAsk && len(c.rules) == len(o.rules) && (len(c.rules) == 0 || &c.rules[0] == &o.rules[0])
}

// keepOptional takes over the criteria that a configuration with no scope may or may not have replaced.
func (c *criteria) keepOptional(old *criteria) {
	c.rules, c.mayAsk = slices.Clone(old.rules), old.mayAsk
	for i := range c.rules {
		c.rules[i].standing = optional
	}
	if old.information != nil {
		c.mayAsk |= old.information.Fields
	}
}

func (c *criteria) findHeartbeat() {
	c.heartbeat, c.longestSilence = nil, 0
	for i := range c.rules {
		r := c.slowestWithID(&c.rules[i])
		if r != nil && (c.heartbeat == nil || r.Period < c.heartbeat.Period) {
			c.heartbeat, c.longestSilence = r, max(r.Period, c.interval())
		}
	}
}

// slowestWithID returns the periodic trigger that the handset runs at the least, of r and those that may stand in its place, or nil.
func (c *criteria) slowestWithID(r *rule) *rule {
	isPeriodic := func(r *rule) bool { return r.Kind == dissect.PeriodicTrigger && r.flaw() == "" }
	if !isPeriodic(r) || r.standing == optional {
		return nil
	}
	slowest := r
	for i := 0; r.standing == either && i < len(c.rules); i++ {
		switch twin := &c.rules[i]; {
		case twin.ID != r.ID:
		case !isPeriodic(twin):
			return nil
		case twin.Period > slowest.Period:
			slowest = twin
		}
	}
	return slowest
}

// fillEmergency lets the normal criteria stand in for the emergency ones that are absent.
func (p *plan) fillEmergency(emergency *criteria) {
	if !p.hasEmergencyRules {
		if len(emergency.rules) == 0 {
			emergency.rules = p.normal.rules
		} else {
			emergency.rules = slices.Concat(emergency.rules, p.normal.rules)
		}
	}
	switch given := p.emergencyInformation; {
	case given == nil:
		emergency.information, emergency.mayAsk = p.normal.information, emergency.mayAsk|p.normal.mayAsk
	case given.MinimumInterval == 0:
		emergency.information = &dissect.Information{Fields: given.Fields, MinimumInterval: p.normal.interval()}
	}
}

func mergeInformation(old, update *dissect.Information) *dissect.Information {
	if old == nil {
		return update
	}
	if update == nil {
		return old
	}
	return &dissect.Information{Fields: old.Fields | update.Fields, MinimumInterval: cmp.Or(update.MinimumInterval, old.MinimumInterval)}
}

// mergeRules adds triggers. Where one reuses an ID, the handset may run the old one, the new one or both.
func (p *plan) mergeRules(old, update []rule) []rule {
	if len(old) == 0 && len(update) <= maxRules {
		return update
	}
	update = slices.Clone(update)
	merged := make([]rule, 0, len(old)+len(update))
	for _, r := range old {
		added := (&criteria{rules: update}).find(r.ID)
		switch {
		case added == nil:
		case reflect.DeepEqual(added.Trigger, r.Trigger):
			added.doubled = true
			continue
		default:
			r.standing, added.standing = either, either
		}
		merged = append(merged, r)
	}
	merged = append(merged, update...)
	if excess := len(merged) - maxRules; excess > 0 {
		p.partial.set(doubt{p.sent, "more than 256 triggers are in force, which is the most that the audit follows"})
		return slices.Clone(merged[excess:])
	}
	return merged
}

func asksNothing(c *dissect.Configuration) bool {
	empty := func(i *dissect.Information) bool { return i == nil || *i == dissect.Information{} }
	return len(c.Triggers) == 0 && len(c.EmergencyTriggers) == 0 && empty(c.Information) && empty(c.EmergencyInformation)
}
