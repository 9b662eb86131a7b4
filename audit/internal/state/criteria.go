package state

import (
	"slices"
	"time"

	"locsniff/dissect"
)

// Criteria is what applies to one ReportType.
type Criteria struct {
	// Information is nil where there is none.
	Information *dissect.Information
	// MayAsk holds the fields that an earlier configuration asked for, which may still be in force.
	MayAsk   dissect.Fields
	Triggers []Trigger
	// LongestSilence is the most that they allow between two reports, or 0 for no limit.
	LongestSilence time.Duration
	// heartbeat is the periodic or adaptive trigger that surely fires the most often, or nil.
	heartbeat *Trigger
}

// MinimumInterval is 0 where none is known.
func (c *Criteria) MinimumInterval() time.Duration {
	if c.Information == nil {
		return 0
	}
	return c.Information.MinimumInterval
}

// Find returns the latest trigger with an ID, or nil.
func (c *Criteria) Find(id dissect.TriggerID) *Trigger {
	for i := len(c.Triggers) - 1; i >= 0; i-- {
		if c.Triggers[i].ID == id {
			return &c.Triggers[i]
		}
	}
	return nil
}

// is reports whether two criteria are the same, down to sharing the memory of their triggers.
func (c *Criteria) is(o *Criteria) bool {
	sameTriggers := len(c.Triggers) == len(o.Triggers) && (len(c.Triggers) == 0 || &c.Triggers[0] == &o.Triggers[0])
	return sameTriggers && c.Information == o.Information && c.MayAsk == o.MayAsk
}

// keepOptional takes over the criteria that a configuration with no scope may or may not have replaced.
func (c *Criteria) keepOptional(old *Criteria) {
	c.Triggers, c.MayAsk = slices.Clone(old.Triggers), old.MayAsk
	for i := range c.Triggers {
		c.Triggers[i].Standing = Optional
	}
	if old.Information != nil {
		c.MayAsk |= old.Information.Fields
	}
}

// SurestPeriodic returns the plain periodic trigger that surely fires the most often, or nil.
func (c *Criteria) SurestPeriodic() (best *Trigger) {
	for i := range c.Triggers {
		t := c.slowestWithID(&c.Triggers[i])
		if t != nil && t.Kind == dissect.PeriodicTrigger && (best == nil || t.Period < best.Period) {
			best = t
		}
	}
	return best
}

func (c *Criteria) findHeartbeat() {
	c.heartbeat, c.LongestSilence = nil, 0
	for i := range c.Triggers {
		t := c.slowestWithID(&c.Triggers[i])
		if t != nil && (c.heartbeat == nil || t.Period < c.heartbeat.Period) {
			c.heartbeat, c.LongestSilence = t, max(t.Period, c.MinimumInterval())
		}
	}
}

// slowestWithID returns the slowest of t and the triggers that may run in its place, or nil unless all are periodic.
func (c *Criteria) slowestWithID(t *Trigger) *Trigger {
	isPeriodic := func(t *Trigger) bool {
		return (t.Kind == dissect.PeriodicTrigger || t.Kind == dissect.AdaptiveTrigger && t.Period > 0) && t.Flaw() == ""
	}
	if !isPeriodic(t) || t.Standing == Optional {
		return nil
	}
	slowest := t
	for i := 0; t.Standing == OneOf && i < len(c.Triggers); i++ {
		switch other := &c.Triggers[i]; {
		case other.ID != t.ID:
		case !isPeriodic(other):
			return nil
		case other.Period > slowest.Period:
			slowest = other
		}
	}
	return slowest
}
