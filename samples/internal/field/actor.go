package field

import (
	"fmt"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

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
	// provisioned is when the server began to send each whole configuration.
	provisioned []time.Duration
	// forgotten is true while the server sends no configuration.
	forgotten bool
}

// planted is a fault that took place.
type planted struct {
	fault
	agenda.Span
	// reporting says that the handset had a configuration then, and provisioned when that was sent.
	reporting   bool
	provisioned time.Duration
}

func (a *actor) plan() {
	a.config, a.away = a.Config, true
	for i, unit := range a.Devices {
		h := a.sim.Add(unit)
		if a.mix.Console.Dialect == sim.ByAlias {
			h.Alias = sim.UserID("role-of-" + a.Name())
		}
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
		a.send(h, a.config)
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
		a.raiseAlert(e)
	case Call:
		a.makeCall(e)
	case LogOffRefused:
		a.failToLogOff(e)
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

func (a *actor) raiseAlert(e Event) {
	if h := a.handsets[0]; h.Reporting() {
		h.RaiseAlert(a.group)
		a.sim.At(e.To, func() { h.CancelAlert(a.group) })
	}
}

func (a *actor) makeCall(e Event) {
	if h := a.handsets[0]; h.Reporting() {
		h.CallWithReport(a.group, e.To-e.From)
	}
}

func (a *actor) failToLogOff(Event) {
	if h := a.handsets[0]; h.Reporting() && !h.Unregistered {
		h.FailToLogOff(dice.Pick(a.dice, 403, 500))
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
			a.send(h, c)
		}
	}
}

func (a *actor) send(h *sim.Handset, c mc.Configuration) {
	if a.forgotten {
		return
	}
	if h != a.handsets[0] && a.SecondPeriod != 0 && c.Normal.Period != 0 {
		c.Normal.Period, c.Normal.Prefix = a.SecondPeriod, "second-"+c.Normal.Prefix
	}
	if c.Scope != mc.Update {
		a.provisioned = append(a.provisioned, a.sim.Now())
	}
	h.Provision(c)
}

// plant starts a fault, and plans its end.
func (a *actor) plant(e Event) {
	h, f := a.handsets[0], faultOf(e.Kind)
	a.planted = append(a.planted, planted{f, e.Span, h.Reporting(), h.Provisioned})
	h.Fault, h.Relay, a.forgotten = f.client, f.relay, e.Kind == NotConfigured
	if f.client == sim.Hung || f.client == sim.NoFix || f.client == sim.Frozen || e.Kind == Crash {
		a.trouble(e.Span, network.CauseHandset)
	}
	if f.start != nil {
		f.start(a, e)
	}
	a.sim.At(e.To, func() {
		h.Fault, h.Relay, a.forgotten = sim.Sound, sim.SoundRelay, false
		if e.Kind == NotConfigured {
			a.send(h, a.config)
		}
	})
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
