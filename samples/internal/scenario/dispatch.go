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

// Dispatch is the third sample. Every handset is sound and the server takes every report, but it
// stops passing those of medic12 on to the dispatcher, and passes none of an emergency's.
func Dispatch() *field.Mix {
	m := eixample{city.Barcelona()}
	const length = 6 * time.Minute
	mix := &field.Mix{
		Seed: 9, City: m.City, Start: shiftStart.Add(2 * time.Hour), Length: length, Expiry: time.Hour,
		Plan: network.Plan{
			Radio: network.Radio{Jitter: 100 * time.Millisecond},
			Taps:  []network.Tap{{Name: "dispatch", Runs: agenda.Span{To: length}}},
		},
		Console: field.Console{GetsAll: true, Dialect: sim.ByList, Queries: []field.Query{{At: at(1, 10), Users: []int{1}, Refresh: true}}},
	}
	add := func(name string, route *city.Route, events ...field.Event) {
		mix.Users = append(mix.Users, field.User{
			Devices: []sim.Unit{{Name: name, Service: mc.MCPTT, Transport: sim.TCP, Route: route}},
			Config: mc.Configuration{
				Normal:    mc.Criteria{MinInterval: 5 * sec, Period: 15 * sec},
				Emergency: mc.Criteria{MinInterval: 2 * sec, Prefix: "sos-", Period: 10 * sec},
			},
			LogOn: time.Duration(len(mix.Users)+1) * 1900 * time.Millisecond, Events: events,
		})
	}
	c := m.Corner
	add("medic12", city.From(c(-15, 8)).Via(30, c(-15, 13), c(-5, 13)),
		field.Event{Kind: field.Kind(sim.StopsPushing), Span: agenda.Span{From: at(2, 20), To: 2 * length}},
		field.Event{Kind: field.Alert, Span: agenda.Span{From: at(4, 0), To: at(5, 30)}})
	add("engine7", city.From(c(-3, 3)).Via(25, c(-3, 8), c(8, 8)))
	add("patrol3", city.From(c(6, 13)).Via(18, c(12, 13), c(12, 6)))
	return mix
}
