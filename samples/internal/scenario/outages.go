package scenario

import (
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/field"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// Outages is the second sample: the cell at the fire fails under four crews, and later the server
// answers nobody. Every handset is sound.
func Outages() *field.Mix {
	m := eixample{city.Barcelona()}
	const length = 10 * time.Minute
	mix := &field.Mix{
		Seed: 7, City: m.City, Start: shiftStart.Add(time.Hour), Length: length, Expiry: time.Hour,
		Plan: network.Plan{
			Radio: network.Radio{Jitter: 100 * time.Millisecond},
			Taps:  []network.Tap{{Name: "outages", Runs: agenda.Span{To: length}}},
			Outages: []network.Outage{
				{Span: agenda.Span{From: at(2, 30), To: at(5, 0)}, Cause: network.CauseCell, Cell: city.CellAt(m.fire())},
				{Span: agenda.Span{From: at(7, 0), To: at(8, 0)}, Cause: network.CauseServer},
			},
		},
		Console: field.Console{Dialect: sim.ByList, Queries: []field.Query{{At: at(9, 50), Users: []int{0}}}},
	}
	add := func(name string, transport sim.Transport, route *city.Route) {
		mix.Users = append(mix.Users, field.User{
			Devices: []sim.Unit{{Name: name, Service: mc.MCPTT, Transport: transport, Route: route}},
			Config:  mc.Configuration{Normal: mc.Criteria{MinInterval: 5 * sec, Period: 20 * sec}},
			LogOn:   time.Duration(len(mix.Users)+1) * 1900 * time.Millisecond,
		})
	}
	for i, name := range []string{"engine7", "engine9", "ladder2", "rescue5"} {
		add(name, [...]sim.Transport{sim.UDP, sim.TCP}[i%2], city.From(m.fire().Towards(city.Bearing(90*i), 25*city.Metre)))
	}
	c := m.Corner
	add("medic12", sim.UDP, city.From(c(-15, 8)).Stop(at(1, 0)).Via(30, c(-15, 13), c(4, 13), c(4, 18)))
	add("medic14", sim.TCP, city.From(c(14, -6)).Via(25, c(14, 8), c(8, 8), c(8, 16)))
	add("patrol3", sim.UDP, city.From(c(6, 13)).Via(18, c(12, 13), c(12, 0), c(17, 0)))
	add("patrol4", sim.UDP, city.From(c(-16, -3)).Via(20, c(-16, -8), c(4, -8)))
	add("command1", sim.UDP, city.From(c(7, -7)))
	return mix
}
