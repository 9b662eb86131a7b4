package field

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// Played is a mix that was played, and the truth about it.
type Played struct {
	*Mix
	sim.Truth
	// The paths of what PlayInto wrote. KeyStore is empty if all is in clear.
	Captures, Earlier []string
	KeyStore          string

	actors []*actor
	byURI  map[mc.URI]*actor // by SIP identity and by each MC ID
}

// PlayInto plays the mix, and writes its files in a folder.
func (m *Mix) PlayInto(dir string) (*Played, error) {
	var captures, earlier []string
	p, err := m.Play(func(tap network.Tap, name string) (io.WriteCloser, error) {
		path := filepath.Join(dir, name)
		if tap.Aside {
			earlier = append(earlier, path)
		} else {
			captures = append(captures, path)
		}
		return os.Create(path)
	})
	if err != nil {
		return nil, err
	}
	p.Captures, p.Earlier = captures, earlier
	if len(p.Keys) == 0 {
		return p, nil
	}
	p.KeyStore = filepath.Join(dir, "keys.csv")
	f, err := os.Create(p.KeyStore)
	if err != nil {
		return nil, err
	}
	return p, errors.Join(mc.WriteKeys(f, p.Keys), f.Close())
}

// Play plays the mix. Its taps write to what create gives them.
func (m *Mix) Play(create network.Create) (*Played, error) {
	plan := m.Plan
	plan.Outages = slices.Concat(m.Outages, m.personalOutages())
	s := sim.NewOn(plan, create, m.City, m.Start, m.Seed)
	group := sim.Group{ID: "sip:all@example.org", Dispatcher: s.Add(m.Console.unit())}
	s.ChallengePercent = m.ChallengePercent
	s.At(0, func() { group.Dispatcher.StayOn(m.Expiry, func() {}) })

	p := &Played{Mix: m, byURI: map[mc.URI]*actor{}}
	for i := range m.Users {
		a := &actor{User: &m.Users[i], sim: s, mix: m, dice: dice.New(m.Seed<<8 + uint64(i)), group: group}
		a.plan()
		p.actors = append(p.actors, a)
		p.byURI[a.handsets[0].Identity], p.byURI[a.handsets[0].User] = a, a
	}
	p.planConsole(s, group.Dispatcher)
	err := s.Run(m.Length)
	p.Truth = s.Truth
	for _, a := range p.actors {
		if alias := a.handsets[0].Alias; alias != "" {
			p.byURI[alias] = a
		}
		for n := range a.changes + 1 {
			p.byURI[sim.UserID(a.nameAfter(n))] = a
		}
		if slices.ContainsFunc(a.planted, func(f planted) bool { return f.relay == sim.NamesAnother }) {
			p.byURI[sim.Stranger] = a
		}
	}
	return p, err
}

func (p *Played) planConsole(s *sim.Sim, console *sim.Handset) {
	if p.Console.GetsAll {
		s.PushTo(console)
	}
	if p.Console.Queries != nil {
		s.ServeQueries()
	}
	for i, q := range p.Console.Queries {
		s.At(q.At, func() {
			query := sim.Query{Request: mc.Request{ID: fmt.Sprint("query-", i+1), Refresh: q.Refresh}, Dialect: p.Console.Dialect}
			for _, n := range q.Users {
				// A refusal is of the whole query, so one user's fault stays out of a list.
				if a := p.actors[n]; !a.away && !a.forgotten && (len(q.Users) == 1 || a.handsets[0].Relay == sim.SoundRelay) {
					query.Targets = append(query.Targets, a.handsets[0])
				}
			}
			if query.Targets != nil {
				console.Ask(query)
			}
		})
	}
}

// IdentityOf returns the SIP identity of Users[n].
func (p *Played) IdentityOf(n int) mc.URI { return p.actors[n].handsets[0].Identity }

// personalOutages are the events that befall the network, as far as one user is concerned.
func (m *Mix) personalOutages() (outages []network.Outage) {
	for _, u := range m.Users {
		for _, e := range u.Events {
			o := network.Outage{Span: e.Span, Names: []string{u.Name()}, Cause: network.CauseServer, Method: "MESSAGE"}
			switch e.Kind {
			case Hole, Vanishes:
				o.Cause = network.CauseRadio
			case Refused:
				o.Status = 403
			case Forgotten:
				o.Cause, o.Refusal = network.CauseRegistration, network.Refusal{Status: 404, Header: mc.UserUnknown}
			case Barred:
				o.Cause, o.Method, o.Status = network.CauseRegistration, "REGISTER", 403
			case Ignored:
			default:
				continue
			}
			outages = append(outages, o)
		}
	}
	return outages
}
