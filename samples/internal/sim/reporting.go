package sim

import (
	"cmp"
	"slices"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// receiver is what a handset knows of its place. It is refreshed once a second.
type receiver struct {
	measured time.Time
	place    city.Point // with the error
	drift    city.Point // the error
	odometer city.Length
	altitude city.Length
	accuracy uint8
	radio    city.Radio
}

// measure takes a fix. Like a real receiver's, its error wanders by a few metres.
func (h *Handset) measure() {
	const latency = 180 * time.Millisecond
	s, r := h.sim, &h.receiver
	wander := func(l city.Length) city.Length { return l*9/10 + city.Length(s.dice.Between(-200, 200)) }
	place, height := h.Route.At(max(0, s.Now()-latency))
	r.measured = s.Clock().Add(-latency).Truncate(time.Millisecond)
	r.radio = r.radio.Move(place)
	if h.Fault == NoFix || h.Fault == Frozen {
		return
	}
	r.drift = city.Point{East: wander(r.drift.East), North: wander(r.drift.North)}
	r.odometer += r.place.Distance(place.Add(r.drift))
	r.place = place.Add(r.drift)
	r.altitude = s.city.Elevation(place) + height + r.drift.East/2
	r.accuracy = uint8(4 + r.drift.Distance(city.Point{})/(2*city.Metre))
}

// message prepares a MESSAGE from the server, with a location body.
func (h *Handset) message(body func(mc.Encoder) mc.Part) exchange {
	e := h.encoder(h.Service)
	return h.open(wire.Server, h.Service, "MESSAGE", e.Info(mc.Info{Target: h.User}), body(e))
}

// Configure sends the handset a configuration, once.
func (h *Handset) Configure(c mc.Configuration) { h.transact(h.configuration(c)) }

func (h *Handset) configuration(c mc.Configuration) exchange {
	x := h.message(func(e mc.Encoder) mc.Part { return e.Configuration(c, h.sim.city) })
	x.answered = h.inSession(func() {
		r := &h.reporter
		if !r.running {
			r.running = true
			h.measure()
			r.baseline = h.receiver
			h.sim.After(h.Refresh, h.inSession(h.tick))
		}
		h.apply(c)
		h.Duty.restart(h.sim.Now(), r.interval())
	})
	if h.Fault == RefusesConfiguration {
		x.refusal = &network.Refusal{Status: 488}
	}
	return x
}

// Reporting reports whether the handset has a configuration to follow.
func (h *Handset) Reporting() bool { return h.reporter.running }

// Locate sends the handset a location request.
func (h *Handset) Locate(id string) {
	x := h.message(func(e mc.Encoder) mc.Part { return e.Request(mc.Request{ID: id}) })
	x.answered = h.inSession(func() {
		h.sim.After(h.sim.dice.Millis(150, 900), h.inSession(func() { h.answer(id) }))
	})
	h.transact(x)
}

func (h *Handset) answer(requestID string) {
	if !h.reporter.running {
		h.measure()
	}
	switch {
	case h.Fault == IgnoresRequests:
	case h.Reading.Has(BareAnswers):
		h.report(requestID, nil)
	default:
		h.report(requestID, h.fired())
	}
}

func (h *Handset) tick() {
	if h.sim.over() {
		return
	}
	h.measure()
	h.noteZones()
	triggers := h.fired()
	if len(triggers) > 0 && h.mayReport() {
		h.report("", triggers)
	}
	h.sim.After(h.Refresh+h.sim.dice.Millis(0, 4), h.inSession(h.tick))
}

func (h *Handset) report(requestID string, triggers []string) {
	if h.Fault == Hung {
		return
	}
	r, e := h.compose(requestID, triggers), h.encoder(h.Service)
	if h.Fault == Leaks {
		e.Key = nil
	}
	x := h.open(wire.Client, h.Service, "MESSAGE", e.Report(r))
	x.seen, x.answered = h.recordReport(r)
	if h.sim.ChallengePercent > 0 && h.sim.dice.Percent(h.sim.ChallengePercent) {
		x.refusal = &network.Refusal{Status: 407, Header: `Proxy-Authenticate: Digest realm="example.org", nonce="synthetic"`}
	}
	h.submit(x, h.Reading.Has(RetriesRefused))
}

// submit sends a report, and sends it again to meet a challenge, or once after a 5xx.
func (h *Handset) submit(x exchange, retries bool) {
	again := x
	again.Sequence++
	again.refusal = nil
	meet := h.inSession(func() {
		again.request.Headers = append(slices.Clone(x.request.Headers), `Proxy-Authorization: Digest realm="example.org", response="synthetic"`)
		h.submit(again, retries)
	})
	retry := h.inSession(func() { h.submit(again, false) })
	x.done = func(status int) {
		switch {
		case status == 407:
			meet()
		case status < 500 || !retries:
		case h.Reading.Has(RetriesLate):
			h.sim.After(time.Minute, retry)
		default:
			h.sim.After(5*time.Second, retry)
		}
	}
	h.transact(x)
}

// recordReport adds a report to the truth. It returns the functions to call for each copy on the
// wire, and when the server takes it.
func (h *Handset) recordReport(r mc.Report) (seen func(wire.Sighting), taken func()) {
	s, fix := h.sim, FixIndex(len(h.sim.Fixes))
	return h.record(h.Service, FromReport, r), func() {
		if !s.Fixes[fix].Unusable && s.Fixes[fix].User == h.User {
			h.Duty.restart(s.Now(), h.reporter.interval())
		}
		s.passOn(fix)
	}
}

// compose makes a report of the latest fix, which resets the triggers and the timer.
func (h *Handset) compose(requestID string, triggers []string) mc.Report {
	r := h.describe(requestID, triggers)
	h.reset()
	return r
}

func (h *Handset) reset() {
	h.reporter.baseline, h.reporter.since = h.receiver, h.sim.Now()
	h.resetTriggers()
}

func (h *Handset) describe(requestID string, triggers []string) mc.Report {
	fix := h.receiver
	r := mc.Report{
		ID: requestID, Emergency: h.reporter.inEmergency, Triggers: triggers, Serving: fix.radio.Serving,
		Position: h.sim.city.Position(fix.place), Alias: h.Alias,
	}
	if !h.Reading.Has(NoAccuracy) {
		r.Accuracy = fix.accuracy
	}
	if !h.Reading.Has(NoTimestamp) {
		r.Measured = fix.measured
	}
	if h.reporter.asked().Neighbours || h.Fault == TellsNeighbours {
		r.Neighbours = []city.Cell{fix.radio.Neighbours[0], fix.radio.Neighbours[1]}
	}
	if h.Altitude {
		r.Altitude = fix.altitude
	}
	if h.OnWiFi {
		r.Serving = 0
	}
	h.spoil(&r)
	return r
}

// spoil applies the faults that show in what a report says.
func (h *Handset) spoil(r *mc.Report) {
	switch h.Fault {
	case NoFix:
		r.Position, r.Accuracy = city.Position{}, 0
	case Stale:
		r.Measured = h.receiver.measured.Add(-10 * time.Minute)
	case Jumps:
		h.reporter.jumped = !h.reporter.jumped
		if h.reporter.jumped {
			r.Position.Latitude += 2 * city.Degree
		}
	case InventsID:
		r.ID = cmp.Or(r.ID, "never-asked")
	}
}

// record adds a fix to the truth, and returns the function to tell of each copy on the wire.
func (h *Handset) record(service mc.Service, source Source, r mc.Report) func(wire.Sighting) {
	s, i := h.sim, len(h.sim.Fixes)
	s.Fixes = append(s.Fixes, Fix{
		Report: r, Made: s.Now(), Missed: true, User: h.User, Identity: h.Identity, Handset: h,
		Unusable: h.Fault == NoFix || h.Fault == Frozen, Service: service, Source: source, Encrypted: h.key != nil && source != FromFloor,
	})
	return func(seen wire.Sighting) {
		f := &s.Fixes[i]
		if f.Missed && seen.Whole {
			f.Missed, f.Time = false, seen.Time
		}
	}
}
