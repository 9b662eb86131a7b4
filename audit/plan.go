package audit

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/geo"
)

// maxRules caps the triggers of one set of criteria. Beyond it the oldest are forgotten.
const maxRules = 256

// plan is the configuration in force: a Full and the Updates since.
type plan struct {
	// sent is the latest configuration, and since is when the handset had it, as far as the capture shows.
	sent  moment
	since time.Time
	// origin is the Full, or the first Update where no Full was seen.
	origin sequence
	// partial holds where more may be in force than is known, and cancelled where nothing may be.
	partial, cancelled excuse

	normal, emergency criteria
	// What the server gave for emergencies. The normal criteria stand in for the rest.
	hasEmergencyRules    bool
	emergencyInformation *dissect.Information
}

// criteria is what applies to one ReportType.
type criteria struct {
	information *dissect.Information // nil where there is none
	rules       []rule
	// heartbeat is the periodic trigger with the shortest period, or nil.
	heartbeat      *rule
	longestSilence time.Duration
}

// rule is a trigger in force.
type rule struct {
	*dissect.Trigger
	row *row
	// shapes holds each reading of the trigger's area.
	shapes []geo.Shape
	// flaw says why the trigger can't be judged, as a predicate.
	flaw string

	named moment // the last report that named it
	floor floor
}

func (p *plan) criteria(emergency bool) *criteria {
	if emergency {
		return &p.emergency
	}
	return &p.normal
}

func (c *criteria) interval() time.Duration {
	if c.information == nil {
		return 0
	}
	return c.information.MinimumInterval
}

func (c *criteria) find(id dissect.TriggerID) *rule {
	for i := range c.rules {
		if c.rules[i].ID == id {
			return &c.rules[i]
		}
	}
	return nil
}

// unknownInterval holds where the minimum interval was set by a configuration that the capture lacks.
func (p *plan) unknownInterval(c *criteria) excuse {
	if c.interval() == 0 {
		return p.partial
	}
	return excuse{}
}

// apply returns the plan that an offer makes of the one before, which may be nil and is left as it is.
func (p *plan) apply(o *offer) *plan {
	c := o.configuration
	next := &plan{origin: o.seq}
	switch {
	case c.Update && p != nil:
		*next = *p
	case c.Update:
		next.partial = excuse{o.moment, "the capture has an Update but not the Full configuration before it"}
	}
	next.sent, next.since = o.moment, o.since
	if c.Update && asksNothing(c) {
		// TS 23.280 has an empty configuration cancel reporting, but TS 24.379 F.3.3 has only a Full remove anything.
		next.cancelled = excuse{o.moment, "an empty Update may have cancelled reporting"}
	}
	next.normal = criteria{information: mergeInformation(next.normal.information, c.Information), rules: next.mergeRules(next.normal.rules, o.normal)}
	next.emergencyInformation = mergeInformation(next.emergencyInformation, c.EmergencyInformation)
	if !next.hasEmergencyRules {
		next.emergency.rules = nil
	}
	next.hasEmergencyRules = next.hasEmergencyRules || c.HasEmergencyTriggers
	next.emergency = criteria{information: next.emergencyInformation, rules: next.mergeRules(next.emergency.rules, o.emergency)}
	if !next.partial.holds() {
		next.fillEmergency()
	}
	next.normal.findHeartbeat()
	next.emergency.findHeartbeat()
	return next
}

func (c *criteria) findHeartbeat() {
	for i := range c.rules {
		r := &c.rules[i]
		if r.Kind == dissect.PeriodicTrigger && r.flaw == "" && (c.heartbeat == nil || r.Period < c.heartbeat.Period) {
			c.heartbeat, c.longestSilence = r, max(r.Period, c.interval())
		}
	}
}

// fillEmergency lets the normal criteria stand in for the emergency ones that are absent.
func (p *plan) fillEmergency() {
	if !p.hasEmergencyRules {
		p.emergency.rules = p.normal.rules
	}
	switch given := p.emergencyInformation; {
	case given == nil:
		p.emergency.information = p.normal.information
	case given.MinimumInterval == 0:
		p.emergency.information = &dissect.Information{Fields: given.Fields, MinimumInterval: p.normal.interval()}
	}
}

func mergeInformation(old, update *dissect.Information) *dissect.Information {
	if old == nil {
		return update
	}
	if update == nil {
		return old
	}
	merged := dissect.Information{Fields: old.Fields | update.Fields, MinimumInterval: update.MinimumInterval}
	if merged.MinimumInterval == 0 {
		merged.MinimumInterval = old.MinimumInterval
	}
	return &merged
}

func (p *plan) mergeRules(old, update []rule) []rule {
	added := criteria{rules: update}
	merged := make([]rule, 0, len(old)+len(update))
	for _, r := range old {
		if added.find(r.ID) == nil {
			merged = append(merged, r)
		}
	}
	merged = append(merged, update...)
	if excess := len(merged) - maxRules; excess > 0 {
		p.partial = excuse{p.sent, "more than 256 triggers are in force, which is the most that the audit follows"}
		return slices.Clone(merged[excess:])
	}
	return merged
}

func asksNothing(c *dissect.Configuration) bool {
	empty := func(i *dissect.Information) bool { return i == nil || *i == dissect.Information{} }
	return len(c.Triggers) == 0 && len(c.EmergencyTriggers) == 0 && empty(c.Information) && empty(c.EmergencyInformation)
}
