// Package scenario holds the scripts that the simulator plays: the sample, and the loads.
package scenario

import (
	"io"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

// Fault is a planted client fault, as the error that an audit should raise for it.
type Fault struct {
	User             mc.URI
	Finding, Trigger string
}

const (
	sec         = time.Second
	shiftLength = 16 * time.Minute
)

var shiftStart = time.Date(2026, 3, 17, 14, 0, 0, 0, time.UTC)

// at is a time into the shift.
func at(minutes, seconds time.Duration) time.Duration { return minutes*time.Minute + seconds*sec }

// DriveTest writes the sample as pcapng. The story is told in samples/README.md.
func DriveTest(w io.Writer) (sim.Truth, []Fault, error) {
	// pcapgo's default section and interface would name the system that ran this.
	out, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: "tap0", LinkType: layers.LinkTypeEthernet, SnapLength: wire.SnapLength, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{
			Application: "locsniff simulator", Comment: "Synthetic: no real network, person, key or event.",
		}})
	if err != nil {
		return sim.Truth{}, nil, err
	}
	s := newShift(sim.New(wire.NewLink(out, wire.EthernetMTU), city.Barcelona(), shiftStart, 1))
	s.logOn()
	s.fire()
	s.groupCall()
	faults := s.plantFaults()
	if err := s.Run(shiftLength); err != nil {
		return sim.Truth{}, nil, err
	}
	return s.Truth, faults, out.Flush()
}

type shift struct {
	*sim.Sim
	group                                        sim.Group
	engine, medic, patrol, rescue, hazmat, drone *sim.Handset
}

func newShift(s *sim.Sim) *shift {
	m := eixample{city.Barcelona()}
	return &shift{
		Sim:    s,
		engine: s.Add(sim.Unit{Name: "engine7", Service: mc.MCPTT, Transport: sim.TCP, Protection: sim.Terse, Route: m.engine()}),
		medic:  s.Add(sim.Unit{Name: "medic12", Service: mc.MCPTT, Transport: sim.UDP, Protection: sim.Encrypted, Client: sim.Candidate, Route: m.medic()}),
		patrol: s.Add(sim.Unit{Name: "patrol3", Service: mc.MCPTT, Transport: sim.UDP, Client: sim.Candidate, Route: m.patrol()}),
		rescue: s.Add(sim.Unit{Name: "rescue5", Service: mc.MCPTT, Transport: sim.TCP, Route: m.rescue(), Altitude: true}),
		hazmat: s.Add(sim.Unit{Name: "hazmat4", Service: mc.MCData, Transport: sim.TCP, Protection: sim.Terse, Route: m.hazmat()}),
		drone:  s.Add(sim.Unit{Name: "drone2", Service: mc.MCVideo, Transport: sim.UDP, Route: m.drone(), Altitude: true}),
		group: sim.Group{
			ID:         "sip:fireground@example.org",
			Dispatcher: s.Add(sim.Unit{Name: "dispatch", Service: mc.MCPTT, Transport: sim.TCP, Protection: sim.Encrypted}),
			Key:        s.NewKey(mc.GMK, ""),
		},
	}
}

// logOn has each unit register, get its configuration, and answer a roll call.
func (s *shift) logOn() {
	emergency := mc.Criteria{MinInterval: 2 * sec, Prefix: "sos-", Period: 10 * sec}
	vehicle := mc.Criteria{MinInterval: 5 * sec, Period: 30 * sec, Distance: 100 * city.Metre}
	survey := vehicle
	survey.CellChange, survey.Neighbours = true, true
	ambulance := vehicle
	ambulance.CellChange = true

	s.At(0, func() { s.group.Dispatcher.LogOn(mc.MCData) })
	for i, u := range []struct {
		*sim.Handset
		config mc.Configuration
		others []mc.Service
	}{
		{s.engine, mc.Configuration{Normal: vehicle, Emergency: emergency}, nil},
		{s.medic, mc.Configuration{Normal: ambulance, Emergency: emergency}, nil},
		{s.patrol, mc.Configuration{Normal: survey, Emergency: emergency}, nil},
		{s.rescue, mc.Configuration{Normal: survey, Emergency: emergency}, []mc.Service{mc.MCData}},
		{s.hazmat, mc.Configuration{Normal: vehicle}, nil},
		{s.drone, mc.Configuration{Normal: mc.Criteria{MinInterval: 3 * sec, Period: 60 * sec, Distance: 80 * city.Metre}}, nil},
	} {
		start := time.Duration(i+1) * 1370 * time.Millisecond
		s.At(start, func() { u.LogOn(u.others...) })
		s.At(start+sec, func() { u.Configure(u.config) })
		s.At(start+10*sec, func() { u.Locate("roll-" + u.Name) })
	}
}

// fire plays the incident: its two zones, the crews' messages, and the emergency.
func (s *shift) fire() {
	m := eixample{city.Barcelona()}
	announce := func(t time.Duration, zone *mc.Zone, units ...*sim.Handset) {
		for _, h := range units {
			s.At(t, func() { h.Configure(mc.Configuration{Scope: mc.Update, Normal: mc.Criteria{Zone: zone}}) })
		}
	}
	announce(at(1, 0), &mc.Zone{Name: "cordon", Area: m.cordon()}, s.engine, s.medic, s.patrol, s.rescue)
	announce(at(4, 30), &mc.Zone{Name: "plume", Area: m.plume()}, s.hazmat, s.drone)

	s.At(at(2, 10), func() { s.patrol.LoseResponse = true })
	s.At(at(3, 20), func() { s.engine.Locate("eta-engine7") })
	s.At(at(6, 45), func() { s.rescue.SendSDS(s.group, "Staging area is here") })
	s.At(at(7, 20), func() { s.engine.RaiseAlert(s.group) })
	s.At(at(7, 33), func() { s.rescue.Locate("near-rescue5") })
	s.At(at(8, 50), func() { s.engine.CancelAlert(s.group) })
	s.At(at(9, 10), func() { s.hazmat.SendSDS(s.group, "CO 35 ppm, smoke at street level") })
	s.At(at(14, 50), func() { s.hazmat.SendSDS(s.group, "CO 4 ppm, air is clear") })
}

func (s *shift) groupCall() {
	var call *sim.Call
	s.At(at(7, 38), func() { call = s.rescue.Call(s.group, s.patrol, s.group.Dispatcher) })
	s.At(at(7, 39), func() { call.Talk(s.rescue, 6*sec) })
	s.At(at(7, 47), func() { call.Talk(s.patrol, 4*sec) })
	s.At(at(8, 21), func() { call.Talk(s.rescue, 5*sec) })
	s.At(at(8, 40), func() { call.HangUp() })
}

func (s *shift) plantFaults() []Fault {
	s.patrol.Fault = sim.DeafToAreas
	s.At(at(11, 0), func() { s.medic.Fault = sim.Hung })
	s.At(at(12, 30), func() { s.medic.Locate("find-medic12") })
	s.At(at(14, 0), func() { s.medic.Fault = sim.Sound })
	return []Fault{
		{s.medic.User, "periodic-missed", mc.TriggerPeriodic},
		{s.medic.User, "request-unanswered", ""},
		{s.patrol.User, "trigger-missed", "cordon-in"},
		{s.patrol.User, "trigger-missed", "cordon-out"},
	}
}
