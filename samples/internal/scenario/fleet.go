package scenario

import (
	"fmt"
	"io"
	"math"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

const fleetPeriod = 10 * sec

// LoadStart is when every load begins.
var LoadStart = time.Date(2026, 3, 17, 16, 0, 0, 0, time.UTC)

// Load is traffic for a benchmark.
type Load interface {
	WritePcap(w io.Writer) (sim.Truth, error)
	Scaled(by float64) Load
}

// Scale shrinks a count to a fraction, rounding up.
func Scale(n int, by float64) int { return int(math.Ceil(float64(n) * by)) }

// Fleet is a load: handsets that are configured, then drive about one city and report. Each
// report has four encrypted fields: the serving cell, longitude, latitude and accuracy.
type Fleet struct {
	Users, Reports int
	VoicePackets   int
	// HungEvery, unless zero, makes one handset in so many stop reporting for two minutes.
	HungEvery int
}

// WritePcap writes the load over TCP, as pcap.
func (f Fleet) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) { return f.Play(link, sim.TCP) })
}

// Scaled shrinks the load to a fraction.
func (f Fleet) Scaled(by float64) Load {
	f.Users, f.Reports, f.VoicePackets = Scale(f.Users, by), Scale(f.Reports, by), Scale(f.VoicePackets, by)
	return f
}

func writePcap(w io.Writer, play func(*wire.Link) (sim.Truth, error)) (sim.Truth, error) {
	out := wire.NewPcap(w)
	truth, err := play(wire.NewLink(out, wire.EthernetMTU))
	if err != nil {
		return sim.Truth{}, err
	}
	return truth, out.Flush()
}

// Play puts the load on a link.
func (f Fleet) Play(link *wire.Link, transport sim.Transport) (sim.Truth, error) {
	town := city.Phoenix()
	s := sim.New(link, town, LoadStart, 2)
	s.MaxFixes = f.Reports
	config := mc.Configuration{Normal: mc.Criteria{
		MinInterval: 5 * sec, Period: fleetPeriod, Distance: 120 * city.Metre, CellChange: true,
		Zone: &mc.Zone{Name: "centre", Area: city.Polygon{
			town.Tenths(-85, -105), town.Tenths(95, -105), town.Tenths(95, 75), town.Tenths(-85, 115),
		}},
	}}
	// No handset reports more often than its minimum interval, so the run outlasts least.
	rounds := time.Duration(f.Reports / f.Users)
	least, most := rounds*config.Normal.MinInterval, (rounds+20)*2*fleetPeriod

	d := dice.New(3)
	kinds := [...]string{"engine", "medic", "patrol", "rescue"}
	handsets := make([]*sim.Handset, f.Users)
	for i := range handsets {
		h := s.Add(sim.Unit{
			Name: fmt.Sprintf("%s%04d", kinds[i%len(kinds)], i+1), Service: mc.MCPTT,
			Transport: transport, Protection: sim.Encrypted, Route: town.Roam(d, 30, most),
			Client: [...]sim.Client{sim.Released, sim.Candidate}[i%2],
		})
		handsets[i] = h
		s.At(d.Millis(0, 4000), func() { h.Configure(config) })
		if f.HungEvery > 0 && i%f.HungEvery == 0 {
			from := d.Millis(0, least.Milliseconds())
			s.At(from, func() { h.Fault = sim.Hung })
			s.At(from+2*time.Minute, func() { h.Fault = sim.Sound })
		}
	}
	if f.VoicePackets > 0 {
		// Voice that outlasted the reports would make every handset look silent.
		s.Voice(handsets, f.VoicePackets, least)
	}
	err := s.Run(most)
	return s.Truth, err
}
