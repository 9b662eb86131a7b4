package sim

import (
	"slices"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
)

// reporter is the client's side of TS 24.379 13.3.
type reporter struct {
	// normal has the rules of a Full configuration and of each Update since.
	normal, emergency []*rule
	running           bool
	inEmergency       bool
	since             time.Duration // the start of the minimum interval
	baseline          receiver
}

// rule is a set of criteria, and what has happened since the last report.
type rule struct {
	mc.Criteria
	due                   time.Duration // of the periodic trigger
	wasInside, wasOutside bool
	held                  []string
}

// active returns the rules in force.
func (r *reporter) active() []*rule {
	if r.inEmergency && r.emergency != nil {
		return r.emergency
	}
	return r.normal
}

// asked returns the latest criteria in force that say what to report, and how often at most.
func (r *reporter) asked() mc.Criteria {
	for _, rule := range slices.Backward(r.active()) {
		if rule.MinInterval != 0 {
			return rule.Criteria
		}
	}
	return mc.Criteria{}
}

// apply puts a configuration in force.
func (h *Handset) apply(c mc.Configuration) {
	r, now := &h.reporter, h.sim.Now()
	adds := c.Scope == mc.Update || c.Scope == mc.Unscoped && h.Reading.Has(AddsUnscoped)
	if !adds {
		r.normal, r.emergency = nil, nil
	}
	if z := c.Normal.Zone; z != nil && !h.Reading.Has(KeepsReusedIDs) {
		for _, old := range r.normal {
			if old.Zone != nil && old.Zone.Name == z.Name {
				old.Zone = nil
			}
		}
	}
	r.normal = append(r.normal, &rule{Criteria: c.Normal, due: now + c.Normal.Period})
	if c.Emergency != (mc.Criteria{}) {
		r.emergency = []*rule{{Criteria: c.Emergency, due: now + c.Emergency.Period}}
	}
	if !h.Reading.Has(NoWaitAfterConfiguration) {
		r.since = now
	}
	h.resetTriggers()
	for _, rule := range r.normal {
		if rule.OnConfiguration {
			rule.held = []string{rule.Prefix + mc.TriggerConfigured}
		}
	}
}

func (h *Handset) resetTriggers() {
	r, now := &h.reporter, h.sim.Now()
	for _, rule := range slices.Concat(r.normal, r.emergency) {
		rule.wasInside, rule.wasOutside, rule.held = false, false, nil
		if !h.Reading.Has(OwnClock) {
			rule.due = now + rule.Period
		}
		for rule.Period != 0 && rule.due <= now {
			rule.due += rule.Period
		}
	}
	h.noteZones()
}

func (h *Handset) noteZones() {
	for _, rule := range h.reporter.active() {
		if rule.Zone != nil {
			inside := rule.Zone.Area.Contains(h.receiver.place)
			rule.wasInside, rule.wasOutside = rule.wasInside || inside, rule.wasOutside || !inside
		}
	}
}

// fired lists the triggers to name now.
func (h *Handset) fired() (ids []string) {
	for _, rule := range h.reporter.active() {
		named := appendNew(slices.Clone(rule.held), h.trueNow(rule))
		if h.Reading.Has(RemembersFirings) {
			rule.held = named
		}
		ids = appendNew(ids, named)
	}
	return ids
}

func appendNew(ids, more []string) []string {
	for _, id := range more {
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (h *Handset) trueNow(r *rule) (ids []string) {
	now, before := &h.receiver, &h.reporter.baseline
	if r.CellChange && now.radio.Serving != before.radio.Serving && h.Fault != DeafToCells {
		ids = append(ids, r.Prefix+mc.TriggerCell)
	}
	if r.Period != 0 && (h.sim.Now() >= r.due || h.Fault == StuckPeriodic) {
		id := r.Prefix + mc.TriggerPeriodic
		if h.Fault == WrongID {
			id = WrongTrigger
		}
		ids = append(ids, id)
	}
	if r.Distance != 0 && (h.travelled() >= r.Distance && h.Fault != DeafToDistance || h.Fault == Chatty) {
		ids = append(ids, r.Prefix+mc.TriggerDistance)
	}
	if r.Zone == nil || h.Fault == DeafToAreas || !r.wasInside || !r.wasOutside {
		return ids
	}
	if r.Zone.Area.Contains(now.place) {
		return append(ids, r.Zone.Enter())
	}
	return append(ids, r.Zone.Exit())
}

func (h *Handset) travelled() city.Length {
	now, before := &h.receiver, &h.reporter.baseline
	if h.Reading.Has(AlongPath) {
		return now.odometer - before.odometer
	}
	return now.place.Distance(before.place)
}

// mayReport reports whether the minimum interval is over.
func (h *Handset) mayReport() bool {
	r := &h.reporter
	wait := r.asked().MinInterval
	switch {
	case h.Fault == Chatty:
		wait = 2 * time.Second
	case r.inEmergency && h.Reading.Has(NoWaitInEmergency):
		wait = 0
	}
	return h.sim.Now()-r.since >= wait
}
