package field

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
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

// actor plays a user.
type actor struct {
	*User
	sim      *sim.Sim
	mix      *Mix
	dice     *dice.Dice
	group    sim.Group
	handsets []*sim.Handset
	config   mc.Configuration // what the server would send now
	// away is true from a log-off until the server knows the next user.
	away    bool
	changes int // makes each new name and ID differ from the last
	planted []planted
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
	group := sim.Group{ID: "sip:all@example.org", Dispatcher: s.Add(sim.Unit{Name: "dispatch", Service: mc.MCPTT, Transport: sim.TCP})}
	s.At(0, func() { group.Dispatcher.StayOn(m.Expiry, func() {}) })

	p := &Played{Mix: m, byURI: map[mc.URI]*actor{}}
	for i := range m.Users {
		a := &actor{User: &m.Users[i], sim: s, mix: m, dice: dice.New(m.Seed<<8 + uint64(i)), group: group}
		a.plan()
		p.actors = append(p.actors, a)
		p.byURI[a.handsets[0].Identity], p.byURI[a.handsets[0].User] = a, a
	}
	err := s.Run(m.Length)
	p.Truth = s.Truth
	for _, a := range p.actors {
		for n := range a.changes + 1 {
			p.byURI[sim.UserID(a.nameAfter(n))] = a
		}
	}
	return p, err
}

// IdentityOf returns the SIP identity of Users[n].
func (p *Played) IdentityOf(n int) mc.URI { return p.actors[n].handsets[0].Identity }

// personalOutages are the events that befall the network, as far as one user is concerned.
func (m *Mix) personalOutages() (outages []network.Outage) {
	for _, u := range m.Users {
		for _, e := range u.Events {
			o := network.Outage{Span: e.Span, Names: []string{u.Name()}, Cause: network.CauseServer, Method: "MESSAGE"}
			switch e.Kind {
			case Hole:
				o.Cause = network.CauseRadio
			case Refused:
				o.Status = 403
			case Ignored:
			default:
				continue
			}
			outages = append(outages, o)
		}
	}
	return outages
}

func (a *actor) plan() {
	a.config, a.away = a.Config, true
	for i, unit := range a.Devices {
		h := a.sim.Add(unit)
		if i > 0 {
			h.Identity = a.handsets[0].Identity
			h.Terminal.Name += "-second" // a hole in the coverage is where the first device is
		}
		a.handsets = append(a.handsets, h)
		a.sim.At(a.LogOn+time.Duration(i)*7*sec, func() { a.logOn(h) })
	}
	for i, t := range a.Requests {
		h := a.handsets[i%len(a.handsets)]
		a.sim.At(t, func() {
			if !a.away {
				h.Locate(fmt.Sprint(a.Name(), "-", i+1))
			}
		})
	}
	for _, e := range a.Events {
		a.sim.At(e.From, func() { a.begin(e) })
	}
}

func (a *actor) logOn(h *sim.Handset) {
	h.StayOn(a.mix.Expiry, func() {
		a.away = false
		h.Provision(a.config)
	})
}

func (a *actor) nameAfter(changes int) string { return fmt.Sprintf("%s-%d", a.Name(), changes) }

// begin starts an event, and plans its end.
func (a *actor) begin(e Event) {
	h := a.handsets[0]
	atEnd := func(action func()) { a.sim.At(e.To, action) }
	switch e.Kind {
	case Hole: // the network's doing
	case Restart, RestartElsewhere:
		a.trouble(e.Span, network.CauseRegistration)
		h.PowerOff()
		atEnd(func() {
			h.PowerOn(e.Kind == RestartElsewhere)
			a.logOn(h)
		})
	case Move, MoveAndTidy:
		a.trouble(e.Span, network.CauseRegistration)
		h.Move(e.Kind == MoveAndTidy)
	case NextUser:
		a.trouble(e.Span, network.CauseRegistration)
		a.away = true
		a.changes++
		h.LogOff()
		atEnd(func() {
			h.HandTo(a.nameAfter(a.changes))
			a.logOn(h)
		})
	case Alert:
		if h.Reporting() {
			h.RaiseAlert(a.group)
			atEnd(func() { h.CancelAlert(a.group) })
		}
	case Call:
		if h.Reporting() {
			h.CallWithReport(a.group, e.To-e.From)
		}
	case Pause:
		a.provision(mc.Configuration{})
		atEnd(func() { a.provision(a.config) })
	case NewFull:
		a.reconfigure(mc.Full)
	case NewUnscoped:
		a.reconfigure(mc.Unscoped)
	case NewZone:
		a.provision(mc.Configuration{Scope: mc.Update, Normal: mc.Criteria{Zone: a.zone()}})
	default:
		a.plant(e)
	}
}

func (a *actor) trouble(s agenda.Span, cause network.Cause) {
	t := a.handsets[0].Terminal
	t.Troubles = append(t.Troubles, network.Trouble{Span: s, Cause: cause})
}

// reconfigure sends the same triggers under new IDs.
func (a *actor) reconfigure(scope mc.Scope) {
	a.changes++
	a.config.Normal.Prefix = fmt.Sprintf("v%d-", a.changes)
	c := a.config
	c.Scope = scope
	a.provision(c)
}

func (a *actor) provision(c mc.Configuration) {
	for _, h := range a.handsets {
		if h.Reporting() {
			h.Provision(c)
		}
	}
}

// zone is an area near the user. Each has the same name, so a second Update reuses the IDs.
func (a *actor) zone() *mc.Zone {
	here, _ := a.Devices[0].Route.At(a.sim.Now())
	near := func(b city.Bearing) city.Point {
		return here.Towards(b, city.Length(a.dice.Between(200, 1200))*city.Metre)
	}
	if a.dice.Percent(30) {
		return &mc.Zone{Name: "zone", Area: city.Arc{Centre: near(200), Radius: 1500 * city.Metre, Offset: 0, Included: 90}}
	}
	return &mc.Zone{Name: "zone", Area: city.Polygon{near(0), near(70), near(140), near(210), near(280)}}
}
