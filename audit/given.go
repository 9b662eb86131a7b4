package audit

import (
	"slices"

	"locsniff/dissect"
)

// Given is a configuration from outside the capture.
type Given struct {
	// Users holds the names of the one user that it is for: MC service IDs and SIP identities. With none, it is for everyone.
	Users []dissect.Identity
	// Service is zero where it is for every service.
	Service       dissect.Service
	Configuration *dissect.Configuration
}

// givenIndex finds the given configurations by a user's name. Those for everyone are under "".
type givenIndex struct {
	byUser map[dissect.Identity][]Given
	// edition tells one SetGiven from the next.
	edition int
}

func indexGiven(given []Given) givenIndex {
	index := givenIndex{byUser: map[dissect.Identity][]Given{}}
	for _, g := range given {
		if len(g.Users) == 0 {
			index.byUser[""] = append(index.byUser[""], g)
		}
		for _, name := range slices.Compact(slices.Sorted(slices.Values(g.Users))) {
			index.byUser[name] = append(index.byUser[name], g)
		}
	}
	return index
}

// SetGiven replaces Options.Given in a running audit. A handset changes over at its next report.
func (a *Auditor) SetGiven(given []Given) {
	edition := a.given.edition + 1
	a.given = indexGiven(given)
	a.given.edition = edition
}

// forSubject prefers a user's own configurations to everyone's.
func (g givenIndex) forSubject(s Subject) (list []*dissect.Configuration) {
	for _, name := range [...]dissect.Identity{s.User(), s.Handset.Identity, ""} {
		for _, given := range g.byUser[name] {
			if given.Service == 0 || given.Service == s.Service {
				list = append(list, given.Configuration)
			}
		}
		if list != nil {
			return list
		}
	}
	return nil
}

// assumeGiven takes up the given configuration, where the capture has shown none.
func (s *subject) assumeGiven(at moment) {
	given := &s.auditor.given
	if p := s.plan; p != nil && p.given && p.edition != given.edition && p.sent.seq == p.origin.seq {
		s.plan, s.settled, s.silence.plan = nil, nil, nil
	}
	if s.plan != nil || s.planLost || len(given.byUser) == 0 || len(s.offers()) > 0 {
		return
	}
	at.frame = 0 // it is no evidence of the configuration
	for i, c := range given.forSubject(s.Subject) {
		if i == 0 && c.Update { // whoever gives one means it to be all there is
			whole := *c
			whole.Update = false
			c = &whole
		}
		s.plan = s.plan.apply(&offer{
			moment: at, since: at.time, configuration: c, followsLogOn: true,
			normal: s.compile(c.Triggers, false, moment{}), emergency: s.compile(c.EmergencyTriggers, true, moment{}),
		})
		s.plan.given, s.plan.edition = true, given.edition
	}
	s.settled = s.plan
	if s.plan != nil {
		s.silence.plan = s.plan
	}
}
