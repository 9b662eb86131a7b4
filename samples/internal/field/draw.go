package field

import (
	"fmt"
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// reach is how many blocks from the centre the users go.
const reach = 12

var (
	emergencyCriteria = mc.Criteria{Prefix: "sos-", MinInterval: 5 * sec, Period: 10 * sec, Distance: 50 * city.Metre}
	adaptiveCriteria  = mc.Criteria{MinInterval: 5 * sec, Adaptive: mc.Adaptive{MinPeriod: 10 * sec, AdditionalTime: 20 * sec, MinDistance: 150 * city.Metre}}
)

type drawing struct {
	Mix
	*dice.Dice
	config mc.Configuration // of the fleet
}

// Draw makes a random mix: twenty minutes of 12 to 30 users.
func Draw(seed uint64) *Mix {
	d := &drawing{Dice: dice.New(seed ^ 0x9e3779b97f4a7c15*(seed+1))} // neighbouring seeds must not start alike
	d.Mix = Mix{
		Seed: seed, City: city.Phoenix(), Start: time.Date(2026, 3, 17, 10, 0, 0, 0, time.UTC), Length: 20 * time.Minute,
		Expiry: dice.Pick(d.Dice, 240*sec, 600*sec, 3600*sec),
	}
	d.drawNetwork()
	d.drawTaps()
	d.drawConfiguration()
	for range d.Between(9, 16) {
		d.drawEvents(d.drawOrdinaryUser(), nil)
	}
	for range 3 {
		d.drawFaultyUser(dice.Pick(d.Dice, userFaults...))
	}
	d.drawConsole()
	d.drawOutages()
	return &d.Mix
}

func (d *drawing) seconds(low, high int64) time.Duration { return d.Millis(low*1000, high*1000) }

func (d *drawing) span(from time.Duration, shortest, longest int64) agenda.Span {
	return agenda.Span{From: from, To: from + d.seconds(shortest, longest)}
}

func (d *drawing) drawNetwork() {
	d.Radio = network.Radio{
		Jitter:      dice.Pick(d.Dice, 0, 0, 100*time.Millisecond, 400*time.Millisecond, 2*sec, 5*sec),
		Paging:      dice.Pick(d.Dice, 0, 1300*time.Millisecond, 5*sec, 10*sec),
		LossPercent: dice.Pick[int64](d.Dice, 0, 0, 1, 3, 10),
	}
	d.Middle = dice.Pick(d.Dice, network.Direct, network.Proxy, network.B2BUA)
	if d.Middle != network.Direct {
		d.CoreTCP, d.Retarget = d.Percent(50), d.Percent(50)
		d.ThirdParty, d.Standby = d.Percent(35), d.Percent(40)
	}
	d.SlowTimers = d.Percent(25)
	d.ChallengePercent = dice.Pick[int64](d.Dice, 0, 0, 0, 0, 5)
}

func (d *drawing) drawTaps() {
	access, core := network.Tap{Name: "access"}, network.Tap{Name: "core", Core: true}
	layouts := [][]network.Tap{{access}, {access}, {access}, {access, {Name: "mirror"}}}
	if d.Middle != network.Direct {
		layouts = [][]network.Tap{{access}, {core}, {access, core}, {access, core}}
	}
	d.Taps = dice.Pick(d.Dice, layouts...)

	runs := agenda.Span{To: d.Length}
	if d.Percent(30) { // from mid-shift
		runs.From = d.seconds(90, 180)
	}
	loss := dice.Pick[int64](d.Dice, 0, 0, 0, 1, 1)
	for i := range d.Taps {
		t := &d.Taps[i]
		t.Runs, t.LossPercent = runs, loss
		if d.Percent(30) {
			t.Rotate, t.Hole = d.seconds(120, 400), dice.Pick(d.Dice, 0, 0, 3*sec)
		}
		if i > 0 && d.Percent(70) {
			t.Offset = d.seconds(0, 10) - 5*sec
		}
		if i > 0 && d.Percent(50) {
			t.Runs = agenda.Span{From: runs.From + d.seconds(0, 120), To: runs.To - d.seconds(0, 120)}
		}
	}
	if len(d.Taps) == 1 && d.Percent(15) {
		d.Taps[0].StepAt, d.Taps[0].Step = d.seconds(240, 1000), dice.Pick(d.Dice, sec, -sec)*time.Duration(d.Between(3, 8))
	}
	if d.Percent(8) {
		d.ClockError = dice.Pick(d.Dice, time.Hour, -time.Hour)
	}
	if runs.From > 0 && d.Percent(50) {
		d.Taps = append(d.Taps, network.Tap{Name: "earlier", Core: d.Taps[0].Core, Aside: true, Runs: agenda.Span{To: runs.From}})
	}
}

func (d *drawing) drawConfiguration() {
	d.config.Normal = mc.Criteria{
		MinInterval: dice.Pick(d.Dice, 3*sec, 5*sec, 10*sec, 15*sec),
		Period:      dice.Pick(d.Dice, 10*sec, 15*sec, 20*sec, 30*sec, 30*sec, 60*sec, 120*sec),
		Distance:    dice.Pick[city.Length](d.Dice, 0, 100, 200, 500) * city.Metre,
		CellChange:  d.Percent(50), OnConfiguration: d.Percent(30),
	}
	if d.Percent(50) {
		d.config.Emergency = emergencyCriteria
	}
}

// drawUser adds a user who is parked at a place, or else goes about.
func (d *drawing) drawUser(parked *city.Point) *User {
	unit := sim.Unit{Name: fmt.Sprintf("unit%02d", len(d.Users)+1), Service: dice.Pick(d.Dice, mc.MCPTT, mc.MCPTT, mc.MCData, mc.MCVideo)}
	device := func() sim.Unit {
		unit.Transport, unit.Queues = dice.Pick(d.Dice, sim.UDP, sim.TCP), d.Percent(50)
		unit.Protection = dice.Pick(d.Dice, sim.Clear, sim.Clear, sim.Clear, sim.Encrypted)
		unit.Reading = sim.Reading(d.Uint32()) & sim.EveryChoice
		unit.KeepAlive = dice.Pick(d.Dice, 0, 0, 25*sec, 100*sec)
		unit.SlowPerMille = dice.Pick[int64](d.Dice, 0, 0, 0, -8, 8)
		if parked != nil {
			unit.Route = city.From(*parked)
		} else {
			unit.Route = d.City.Roam(d.Dice, reach, dice.Pick(d.Dice, 0, d.Length/2, d.Length, d.Length))
		}
		return unit
	}
	u := User{Devices: []sim.Unit{device()}, Config: d.config, LogOn: d.seconds(1, 30)}
	if parked == nil && d.Percent(12) {
		u.Devices = append(u.Devices, device())
	}
	for t := d.seconds(60, 400); t < d.Length; t += d.seconds(20, 400) {
		u.Requests = append(u.Requests, t)
	}
	d.Users = append(d.Users, u)
	return &d.Users[len(d.Users)-1]
}

// drawOrdinaryUser adds a user with no planted fault. A few are unlike the fleet.
func (d *drawing) drawOrdinaryUser() *User {
	u, roll := d.drawUser(nil), d.Between(1, 100)
	switch {
	case len(u.Devices) > 1 && !d.tellsDevicesApart(u) && d.ThirdParty: // nothing at all would show the second
		u.Devices = u.Devices[:1]
	case len(u.Devices) > 1 && d.tellsDevicesApart(u) && d.Percent(50):
		u.SecondPeriod = dice.Pick(d.Dice, 25*sec, 45*sec)
		unregistered := d.Percent(50)
		u.Devices[0].Unregistered, u.Devices[1].Unregistered = unregistered, unregistered
	case len(u.Devices) > 1:
	case roll <= 4:
		u.Devices[0].OnWiFi = true
	case roll <= 8:
		u.Config.Normal = adaptiveCriteria
	case roll <= 12:
		u.Config.Normal.Period, u.Config.Normal.Distance = 0, 200*city.Metre
	case roll <= 16:
		u.Devices[0].Private = true
	}
	return u
}

func (d *drawing) corner() city.Point {
	return d.City.Corner(int(d.Between(-reach, reach)), int(d.Between(-reach, reach)))
}

// drawEvents fills a user's time with events, but for a planted one and a margin around it.
func (d *drawing) drawEvents(u *User, planted *Event) {
	for t := d.seconds(60, 600); t < d.Length; {
		e := d.drawEvent(u, t)
		if planted == nil || !e.Overlaps(planted.Widen(60*sec)) {
			u.Events = append(u.Events, e)
		}
		t = e.To + d.seconds(30, 600)
	}
}

func (d *drawing) drawEvent(u *User, t time.Duration) Event {
	kind := dice.Pick(d.Dice, Hole, Hole, Hole, Restart, RestartElsewhere, Move, MoveAndTidy, NextUser, Alert,
		Call, Call, Pause, NewFull, NewUnscoped, NewZone, NewZone, LogOffRefused)
	switch {
	case kind == NextUser && len(u.Devices) > 1,
		u.Devices[0].Unregistered && slices.Contains([]Kind{Restart, RestartElsewhere, Move, MoveAndTidy}, kind):
		return d.drawEvent(u, t)
	case kind == Restart && d.Expiry < d.Length && d.Percent(40): // so long that the registration runs out
		return Event{kind, d.span(t, int64(d.Expiry/sec), int64(d.Expiry/sec)+100)}
	case slices.Contains([]Kind{Hole, Restart, RestartElsewhere, NextUser, Alert, Call, Pause}, kind):
		return Event{kind, d.span(t, 15, 180)}
	}
	return Event{kind, d.span(t, 5, 5)}
}

// drawFaultyUser adds a user with a planted fault, and triggers and a route that bring it out.
func (d *drawing) drawFaultyUser(f fault) Event {
	u := d.drawUser(nil)
	if !d.tellsDevicesApart(u) || f.mild || f.relay != sim.SoundRelay {
		u.Devices = u.Devices[:1]
	}
	u.Devices[0].Route = d.City.Roam(d.Dice, reach, d.Length)
	u.Config.Normal = mc.Criteria{MinInterval: 10 * sec, Period: 30 * sec, Distance: 150 * city.Metre, CellChange: true}
	e := Event{f.kind, d.span(d.seconds(300, 900), 120, 180)}
	if f.prepare != nil {
		f.prepare(d, u, &e)
	}
	d.drawEvents(u, &e)
	u.Events = append(u.Events, e)
	return e
}

// drawConsole has most consoles ask for locations or get them all, and gives those a user whose
// locations go astray.
func (d *drawing) drawConsole() {
	c := &d.Console
	c.Transport, c.Protection = dice.Pick(d.Dice, sim.UDP, sim.TCP), dice.Pick(d.Dice, sim.Clear, sim.Encrypted)
	c.GetsAll = d.Percent(25)
	c.Dialect = dice.Pick(d.Dice, "", "", "", sim.ByList, sim.ByList, sim.ByAlias, sim.ByRequestURI)
	asks := c.Dialect != ""
	if !asks && !c.GetsAll {
		return
	}
	possible := slices.DeleteFunc(slices.Clone(relayFaults), func(f fault) bool {
		return f.needsPushes && !c.GetsAll || f.needsQueries && !asks
	})
	e := d.drawFaultyUser(dice.Pick(d.Dice, possible...))
	if !asks {
		return
	}
	for _, after := range []time.Duration{20 * sec, 55 * sec, 90 * sec} {
		c.Queries = append(c.Queries, Query{e.From + after, []int{len(d.Users) - 1}, c.Dialect != sim.ByRequestURI})
	}
	for t := d.seconds(60, 120); t < d.Length; t += d.seconds(5, 60) {
		c.Queries = append(c.Queries, d.drawQuery(t))
	}
}

// drawQuery asks for a user, or in a list for up to three of one service.
func (d *drawing) drawQuery(t time.Duration) Query {
	first := int(d.Between(0, int64(len(d.Users)-1)))
	q := Query{t, []int{first}, d.Console.Dialect != sim.ByRequestURI && d.Percent(50)}
	if d.Console.Dialect != sim.ByList || d.Percent(50) {
		return q
	}
	for n := first + 1; n < len(d.Users) && len(q.Users) < 3; n++ {
		if d.Users[n].Devices[0].Service == d.Users[first].Devices[0].Service {
			q.Users = append(q.Users, n)
		}
	}
	return q
}

// drawOutages adds up to two, one after the other.
func (d *drawing) drawOutages() {
	t := d.seconds(330, 600)
	for range d.Between(0, 2) {
		span := d.span(t, 90, 240)
		t = span.To + d.seconds(120, 300)
		dice.Pick(d.Dice, d.failServer, d.failServer, d.failCell, d.failSite, d.failNetwork, d.failTaps, d.failCrew)(span)
	}
}

func (d *drawing) failServer(s agenda.Span) {
	refusal := network.Refusal{Status: dice.Pick(d.Dice, 0, 0, 500, 503, 503)}
	d.Outages = append(d.Outages, network.Outage{Span: s, Cause: network.CauseServer, Refusal: refusal})
}

func (d *drawing) failCell(s agenda.Span) {
	station := d.corner()
	crew := d.Between(2, 5)
	for range crew {
		d.drawUser(&station).Stationed = crew >= 3
	}
	d.Outages = append(d.Outages, network.Outage{Span: s, Cause: network.CauseCell, Cell: city.CellAt(station)})
}

// failSite takes a base station down, under crews in two of its cells.
func (d *drawing) failSite(s agenda.Span) {
	first := d.corner()
	cell := city.CellAt(first)
	places := []city.Point{first}
	for b := city.Bearing(0); b < 360 && len(places) < 2; b += 30 {
		p := first.Towards(b, 400*city.Metre)
		if other := city.CellAt(p); other != cell && other.Site() == cell.Site() {
			places = append(places, p)
		}
	}
	for i := range int(d.Between(3, 5)) {
		d.drawUser(&places[i%len(places)]).Stationed = true
	}
	d.Outages = append(d.Outages, network.Outage{Span: s, Cause: network.CauseCell, Site: cell.Site()})
}

// failCrew parks a crew whose clients then sleep, on a cell that works.
func (d *drawing) failCrew(s agenda.Span) {
	station := d.corner()
	for range d.Between(3, 5) {
		u := d.drawUser(&station)
		u.Devices[0].KeepAlive = 25 * sec
		u.Events = []Event{{Kind(sim.Hung), s}}
		u.Config.Normal.Period = min(u.Config.Normal.Period, 30*sec)
	}
}

// failNetwork cuts off everyone, or all but each fifth user.
func (d *drawing) failNetwork(s agenda.Span) {
	o := network.Outage{Span: s, Cause: network.CauseNetwork}
	if d.Percent(75) {
		for i := range d.Users {
			if i%5 != 0 {
				o.Names = append(o.Names, d.Users[i].Name())
			}
		}
	}
	d.Outages = append(d.Outages, o)
}

// failTaps stops the first tap, or all of them.
func (d *drawing) failTaps(s agenda.Span) {
	all := d.Percent(60)
	for i := range d.Taps {
		if all || i == 0 {
			d.Taps[i].Down = append(d.Taps[i].Down, s)
		}
	}
}
