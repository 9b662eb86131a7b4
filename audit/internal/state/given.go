package state

import (
	"net/netip"
	"slices"

	"locsniff/dissect"
)

// GivenIndex holds the configurations from outside the capture, by a user's name. Those for everyone are under "".
type GivenIndex struct {
	byUser map[dissect.Identity][]given
	// edition tells one set from the next.
	edition int32
}

type given struct {
	// service is zero where it is for every service.
	service dissect.Service
	body    *dissect.Configuration
	// host is that of the handset that it went to, where that is known.
	host netip.Addr
}

// Clear starts a new set. A handset changes over at its next report.
func (g *GivenIndex) Clear() {
	*g = GivenIndex{byUser: map[dissect.Identity][]given{}, edition: g.edition + 1}
}

// Add takes a configuration for the one user who has those names or, with none, for everyone.
func (g *GivenIndex) Add(names []dissect.Identity, host netip.Addr, service dissect.Service, body *dissect.Configuration) {
	if len(names) == 0 {
		names = []dissect.Identity{""}
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		g.byUser[name] = append(g.byUser[name], given{service, body, host})
	}
}

// of prefers a handset's own configurations to its user's, and those to everyone's.
func (g *GivenIndex) of(s *Service) (list []*dissect.Configuration) {
	id := s.Handset.ID
	for _, name := range [...]dissect.Identity{id.User(s.Kind), id.Identity, ""} {
		hasOwn := g.hasOwn(name, s)
		for _, c := range g.byUser[name] {
			if (c.service == 0 || c.service == s.Kind) && (!hasOwn || c.host == id.Address.Addr()) {
				list = append(list, c.body)
			}
		}
		if list != nil {
			return list
		}
	}
	return nil
}

// assumeGiven takes up the given configuration, where the capture has shown none.
func (cs *Configurations) assumeGiven(at Moment) {
	s := cs.s
	index := &s.Fleet().Given
	// A handset's address may show only after it was given its user's configuration.
	if p := cs.InForce; p != nil && p.isOnlyGiven() && (p.edition != index.edition || !p.givenToHost && cs.hasOwnGiven()) {
		cs.InForce, cs.settled, s.Timer.rules = nil, nil, nil
	}
	if cs.InForce != nil || cs.unknown || len(index.byUser) == 0 || len(cs.unsettled) > 0 {
		return
	}
	at.Frame = 0 // the frame in hand is no evidence of the configuration
	for i, body := range index.of(s) {
		if i == 0 && body.Update { // whoever gives one means it to be all there is
			body = new(*body)
			body.Update = false
		}
		cs.InForce = cs.InForce.apply(&Configuration{
			Moment: at, Body: body, since: at.Time, followsLogOn: true,
			Normal: s.triggersOf(body.Triggers, false), Emergency: s.triggersOf(body.EmergencyTriggers, true),
		})
		cs.InForce.Given, cs.InForce.edition, cs.InForce.givenToHost = true, index.edition, cs.hasOwnGiven()
	}
	cs.settled = cs.InForce
	if cs.InForce != nil {
		s.Timer.rules = cs.InForce
	}
}

// hasOwn reports whether a whole configuration under that name went to the service's own host.
func (g *GivenIndex) hasOwn(name dissect.Identity, s *Service) bool {
	return slices.ContainsFunc(g.byUser[name], func(c given) bool {
		return c.host.IsValid() && c.host == s.Handset.ID.Address.Addr() && c.service == s.Kind && !c.body.Update
	})
}

func (cs *Configurations) hasOwnGiven() bool {
	return cs.s.Fleet().Given.hasOwn(cs.s.Handset.ID.Identity, cs.s)
}

// ambiguity holds where the user's handsets were given different configurations, and those rules aren't known to be this one's.
func (g *GivenIndex) ambiguity(s *Service, rules *RulesInForce) Doubt {
	if !rules.Given || rules.givenToHost {
		return Doubt{}
	}
	var first *given
	for _, c := range g.byUser[s.Handset.ID.Identity] {
		switch {
		case c.service != s.Kind || c.body.Update:
		case first == nil:
			first = &c
		case c.host != first.host && !c.body.Equal(first.body):
			return Doubt{Reason: "the configuration that was given may be that of the user's other handset"}
		}
	}
	return Doubt{}
}

// preferOwnGiven drops a given configuration that came from the user's other handset, where this one was given its own.
func (cs *Configurations) preferOwnGiven(at Moment) {
	s := cs.s
	if cs.InForce == nil || !cs.InForce.Given {
		return
	}
	cs.InForce.givenToHost = false
	if cs.hasOwnGiven() {
		cs.InForce, cs.settled, s.Timer.rules = nil, nil, nil
		cs.assumeGiven(at)
	}
}

// outdate forgets what an earlier capture gave the service's handset, because this capture has replaced it.
func (g *GivenIndex) outdate(s *Service) {
	id := s.Handset.ID
	for _, name := range [...]dissect.Identity{id.User(s.Kind), id.Identity} {
		list := g.byUser[name]
		if list == nil {
			continue
		}
		ofOneHandset := !slices.ContainsFunc(list, func(c given) bool { return c.host != list[0].host })
		g.byUser[name] = slices.DeleteFunc(list, func(c given) bool {
			return c.host.IsValid() && c.service == s.Kind && (ofOneHandset || c.host == id.Address.Addr())
		})
	}
}
