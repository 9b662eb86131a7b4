package audit

import (
	"fmt"

	"locsniff/dissect"
	"locsniff/internal/geo"
)

const (
	flawUnreadable = "has a value that can't be read"
	flawDuplicate  = "shares its ID with another trigger"
)

// criterion is what a trigger means. Handsets with the same configuration share it.
type criterion struct {
	*dissect.Trigger
	description string
	// shapes holds each reading of the trigger's area.
	shapes []geo.Shape
	defect string
}

func (a *Auditor) criterion(t *dissect.Trigger) *criterion {
	const maxCached = 4096
	if a.criteria[t] == nil {
		if len(a.criteria) == maxCached {
			clear(a.criteria)
		}
		c := &criterion{Trigger: t, description: Describe(t)}
		c.shapes, c.defect = examine(t)
		a.criteria[t] = c
	}
	return a.criteria[t]
}

// compile prepares one set of triggers, and warns of those that no handset could follow, unless at is zero.
func (s *subject) compile(triggers []dissect.Trigger, emergency bool, at moment) []rule {
	// One more than the cap is kept, so that the plan sees the excess.
	triggers = triggers[max(0, len(triggers)-maxRules-1):]
	set := criteria{rules: make([]rule, 0, len(triggers))}
	for i := range triggers {
		t := s.auditor.criterion(&triggers[i])
		r := rule{criterion: t}
		warn := r.flaw() != "" && r.flaw() != flawUnreadable // a missing key is no fault of the server's
		if twin := set.find(t.ID); twin != nil && t.ID != "" {
			switch {
			case t.Kind == dissect.OtherTrigger:
				continue // the parts of a later trigger may repeat its ID
			case twin.Kind == dissect.OtherTrigger:
				twin.row.configurations--
				r.row = s.tally.configuredRow(t, emergency)
				*twin = r
				continue
			}
			warn = !twin.sharesID
			r.sharesID, twin.sharesID = true, true
		}
		if warn && at.seq != 0 {
			s.invalid(t.ID, fmt.Sprintf("the trigger %s (%s) %s", quote(t.ID), t.description, r.flaw()), at)
		}
		r.row = s.tally.configuredRow(t, emergency)
		set.rules = append(set.rules, r)
	}
	return set.rules
}

func examine(t *dissect.Trigger) (shapes []geo.Shape, flaw string) {
	switch {
	case t.ID == "":
		return nil, "has no ID"
	case t.Area != nil && !t.Unreadable:
		return readings(t.Area)
	case t.Unreadable:
		return nil, flawUnreadable
	case t.Kind == dissect.PeriodicTrigger && t.Period <= 0:
		return nil, "has no period"
	case t.Kind == dissect.DistanceTrigger && t.Distance <= 0:
		return nil, "has no distance"
	case t.Kind == dissect.AreaTrigger && t.Transition != dissect.AnyChange:
		return nil, "has no area"
	}
	return nil, ""
}

// checkIntervals warns of a missing minimumIntervalLength, which the schema requires.
func (s *subject) checkIntervals(c *dissect.Configuration, at moment) {
	if asksNothing(c) {
		return
	}
	switch {
	case c.Information == nil && !c.Update && len(c.Triggers) > 0,
		c.Information != nil && c.Information.MinimumInterval == 0:
		s.invalid("", "the configuration sets no minimum interval; the schema requires 1 s or more", at)
	case c.EmergencyInformation != nil && c.EmergencyInformation.MinimumInterval == 0:
		s.invalid("", "the configuration sets no minimum interval for emergencies; the schema requires 1 s or more", at)
	}
}

func (s *subject) invalid(id dissect.TriggerID, detail string, at moment) {
	s.raiseNow(Finding{Time: at.time.UTC(), Severity: Warning, Name: ConfigInvalid, Trigger: id, Detail: detail}, at)
}
