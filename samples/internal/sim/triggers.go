package sim

import (
	"cmp"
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
	jumped            bool          // see Jumps
	since             time.Duration // the start of the minimum interval
	reset             time.Duration // when the triggers were last reset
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

// interval returns the longest time that the rules in force leave between reports, or zero if they set none.
func (r *reporter) interval() (interval time.Duration) {
	for _, rule := range r.active() {
		period := cmp.Or(rule.Period, rule.Adaptive.Deadline())
		if period != 0 && (interval == 0 || period < interval) {
			interval = max(period, r.asked().MinInterval)
		}
	}
	return interval
}

// timed returns how long the handset's timer really takes for a period.
func (h *Handset) timed(period time.Duration) time.Duration {
	return period + period/1000*time.Duration(h.SlowPerMille)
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
	r.normal = append(r.normal, &rule{Criteria: c.Normal, due: now + h.timed(c.Normal.Period)})
	if c.Emergency != (mc.Criteria{}) {
		r.emergency = []*rule{{Criteria: c.Emergency, due: now + h.timed(c.Emergency.Period)}}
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
	r.reset = now
	for _, rule := range slices.Concat(r.normal, r.emergency) {
		rule.wasInside, rule.wasOutside, rule.held = false, false, nil
		if !h.Reading.Has(OwnClock) {
			rule.due = now + h.timed(rule.Period)
		}
		for rule.Period != 0 && rule.due <= now {
			rule.due += h.timed(rule.Period)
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
	if r.CellChange && now.radio.Serving != before.radio.Serving && h.Fault != DeafToCells && !h.OnWiFi {
		ids = append(ids, r.Prefix+mc.TriggerCell)
	}
	if r.Period != 0 && (h.sim.Now() >= r.due || h.Fault == StuckPeriodic) {
		id := r.Prefix + mc.TriggerPeriodic
		if h.Fault == WrongID {
			id = WrongTrigger
		}
		ids = append(ids, id)
		if h.Fault == SeesCellChanges {
			ids = append(ids, r.Prefix+mc.TriggerCell)
		}
	}
	if h.adaptiveIsDue(r.Adaptive) {
		ids = append(ids, r.Prefix+mc.TriggerAdaptive)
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

func (h *Handset) adaptiveIsDue(a mc.Adaptive) bool {
	waited := h.sim.Now() - h.reporter.reset
	moved := func() bool { return h.receiver.place.Distance(h.reporter.baseline.place) >= a.MinDistance }
	return a.Deadline() != 0 && (waited >= a.Deadline() || waited >= a.MinPeriod && moved())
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
