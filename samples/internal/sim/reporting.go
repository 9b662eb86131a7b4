package sim

import (
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// receiver is what a handset knows of its place. It is refreshed once a second.
type receiver struct {
	measured time.Time
	place    city.Point // with the error
	drift    city.Point // the error
	altitude city.Length
	accuracy uint8
	radio    city.Radio
}

// measure takes a fix. Like a real receiver's, its error wanders by a few metres.
func (h *Handset) measure() {
	const latency = 180 * time.Millisecond
	s, r := h.sim, &h.receiver
	wander := func(l city.Length) city.Length { return l*9/10 + city.Length(s.dice.Between(-200, 200)) }
	place, height := h.Route.At(max(0, s.now-latency))
	r.measured = s.clock().Add(-latency).Truncate(time.Millisecond)
	r.drift = city.Point{East: wander(r.drift.East), North: wander(r.drift.North)}
	r.place = place.Add(r.drift)
	r.altitude = s.city.Elevation(place) + height + r.drift.East/2
	r.accuracy = uint8(4 + r.drift.Distance(city.Point{})/(2*city.Metre))
	r.radio = r.radio.Move(place)
}

// reporter is the client's side of TS 24.379 13.3. Where that can be read in several ways, a
// report restarts the periodic clock, and a held trigger fires only if it is still true.
type reporter struct {
	config    mc.Configuration
	running   bool
	session   int // counts the log-offs, each of which ends the ticks
	emergency bool
	since     time.Duration // the last report or configuration
	baseline  receiver
	// wasInside and wasOutside say where the handset has been since the last report.
	wasInside, wasOutside bool
}

func (r *reporter) criteria() mc.Criteria {
	if r.emergency && r.config.Emergency != (mc.Criteria{}) {
		return r.config.Emergency
	}
	return r.config.Normal
}

// Configure sends the handset a configuration. An Update may only add a zone.
func (h *Handset) Configure(c mc.Configuration) {
	e := h.encoder(h.Service)
	x := h.open(wire.Server, h.Service, "MESSAGE", e.Info(mc.Info{Target: h.User}), e.Configuration(c, h.sim.city))
	x.answered = func() {
		r := &h.reporter
		if c.Update {
			r.config.Normal.Zone = c.Normal.Zone
		} else {
			r.config = c
		}
		if !r.running {
			r.running = true
			h.measure()
			r.baseline = h.receiver
			h.planTick(h.Refresh)
		}
		h.restart()
	}
	h.transact(x)
}

// Locate sends the handset a location request.
func (h *Handset) Locate(id string) {
	e := h.encoder(h.Service)
	x := h.open(wire.Server, h.Service, "MESSAGE", e.Info(mc.Info{Target: h.User}), e.Request(id))
	x.answered = func() { h.sim.after(h.sim.dice.Millis(150, 900), func() { h.report(id) }) }
	h.transact(x)
}

func (h *Handset) planTick(after time.Duration) {
	session := h.reporter.session
	h.sim.after(after, func() {
		if session == h.reporter.session && !h.sim.over() {
			h.tick()
		}
	})
}

func (h *Handset) tick() {
	h.measure()
	h.noteZone()
	if r := &h.reporter; h.sim.now-r.since >= r.criteria().MinInterval && len(h.fired()) > 0 {
		h.report("")
	}
	h.planTick(h.Refresh + h.sim.dice.Millis(0, 4))
}

func (h *Handset) noteZone() {
	r := &h.reporter
	if z := r.criteria().Zone; z != nil {
		inside := z.Area.Contains(h.receiver.place)
		r.wasInside, r.wasOutside = r.wasInside || inside, r.wasOutside || !inside
	}
}

func (h *Handset) restart() {
	r := &h.reporter
	r.since, r.wasInside, r.wasOutside = h.sim.now, false, false
	h.noteZone()
}

// fired lists the triggers that are true now.
func (h *Handset) fired() (ids []string) {
	r, now := &h.reporter, &h.receiver
	c := r.criteria()
	if c.CellChange && now.radio.Serving != r.baseline.radio.Serving {
		ids = append(ids, c.Prefix+mc.TriggerCell)
	}
	if c.Period != 0 && h.sim.now-r.since >= c.Period {
		ids = append(ids, c.Prefix+mc.TriggerPeriodic)
	}
	if c.Distance != 0 && now.place.Distance(r.baseline.place) >= c.Distance {
		ids = append(ids, c.Prefix+mc.TriggerDistance)
	}
	if c.Zone == nil || h.DeafToAreas || !r.wasInside || !r.wasOutside {
		return ids
	}
	if c.Zone.Area.Contains(now.place) {
		return append(ids, c.Zone.Enter())
	}
	return append(ids, c.Zone.Exit())
}

func (h *Handset) report(requestID string) {
	if h.Hung {
		return
	}
	r := h.compose(requestID, h.fired())
	h.record(h.transact(h.open(wire.Client, h.Service, "MESSAGE", h.encoder(h.Service).Report(r))), h.Service, FromReport, r)
}

// compose makes a report of the latest fix, which resets the triggers and the timer.
func (h *Handset) compose(requestID string, triggers []string) mc.Report {
	fix := h.receiver
	r := mc.Report{
		ID: requestID, Emergency: h.reporter.emergency, Triggers: triggers, Serving: fix.radio.Serving,
		Position: h.sim.city.Position(fix.place), Accuracy: fix.accuracy, Measured: fix.measured,
	}
	if h.reporter.criteria().Neighbours {
		r.Neighbours = []city.Cell{fix.radio.Neighbours[0], fix.radio.Neighbours[1]}
	}
	if h.Altitude {
		r.Altitude = fix.altitude
	}
	h.reporter.baseline = fix
	h.restart()
	return r
}
