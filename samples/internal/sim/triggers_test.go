package sim

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

const sec = time.Second

// reports plays a handset for 50 s, and lists the second and the triggers of each report. It goes
// 100 m east and back within the first 10 s. What later does happens after 15 s.
func reports(t *testing.T, reading Reading, fault Fault, c mc.Criteria, later func(*Handset)) string {
	t.Helper()
	s := New(wire.NewLink(wire.NewPcap(io.Discard), wire.EthernetMTU), city.Phoenix(), time.Unix(0, 0), 1)
	route := city.From(city.Point{}).Via(72, city.Point{East: 100 * city.Metre}, city.Point{})
	h := s.Add(Unit{Name: "u", Service: mc.MCPTT, Transport: UDP, Route: route, Reading: reading})
	h.Fault = fault
	s.At(0, func() { h.Configure(mc.Configuration{Normal: c}) })
	if later != nil {
		s.At(15*sec+sec/2, func() { later(h) })
	}
	if err := s.Run(50 * sec); err != nil {
		t.Fatal(err)
	}
	var list []string
	for _, f := range s.Fixes {
		list = append(list, fmt.Sprint(int(f.Made/sec), f.Triggers))
	}
	return strings.Join(list, ", ")
}

func TestEachReadingAndFaultShows(t *testing.T) {
	periodic := mc.Criteria{MinInterval: 10 * sec, Period: 20 * sec}
	distance := mc.Criteria{MinInterval: 12 * sec, Distance: 80 * city.Metre}
	onConfiguration := mc.Criteria{MinInterval: 12 * sec, OnConfiguration: true}
	locate := func(h *Handset) { h.Locate("r") }
	again := func(h *Handset) { h.Configure(mc.Configuration{Normal: onConfiguration}) }
	call := func(h *Handset) { h.CallWithReport(Group{}, sec) }
	unscoped := func(h *Handset) {
		h.Configure(mc.Configuration{Scope: mc.Unscoped, Normal: mc.Criteria{MinInterval: 10 * sec, Period: 20 * sec, Prefix: "new-"}})
	}
	for _, c := range []struct {
		Reading
		Fault
		mc.Criteria
		later func(*Handset)
		want  string
	}{
		{0, Sound, periodic, locate, "16 [], 37 [periodic]"},
		{OwnClock, Sound, periodic, locate, "16 [], 27 [periodic], 40 [periodic]"},
		{0, Sound, distance, nil, ""},
		{RemembersFirings, Sound, distance, nil, "12 [distance]"},
		{AlongPath, Sound, distance, nil, "12 [distance]"},
		{0, Sound, onConfiguration, again, "12 [configured], 28 [configured]"},
		{NoWaitAfterConfiguration, Sound, onConfiguration, again, "12 [configured], 24 [configured]"},
		{0, Sound, periodic, call, "15 [], 36 [periodic]"},
		{CallKeepsTriggers, Sound, periodic, call, "15 [], 20 [periodic], 40 [periodic]"},
		{0, Sound, periodic, unscoped, "36 [new-periodic]"},
		{AddsUnscoped, Sound, periodic, unscoped, "36 [periodic new-periodic]"},
		{0, Hung, periodic, locate, ""},
		{0, IgnoresRequests, periodic, locate, "20 [periodic], 40 [periodic]"},
		{0, StuckPeriodic, periodic, nil, "10 [periodic], 20 [periodic], 30 [periodic], 40 [periodic]"},
		{0, WrongID, periodic, nil, "20 [factory-default], 40 [factory-default]"},
	} {
		if got := reports(t, c.Reading, c.Fault, c.Criteria, c.later); got != c.want {
			t.Errorf("%v %s: got %q, want %q", c.Reading, c.Fault, got, c.want)
		}
	}
}
