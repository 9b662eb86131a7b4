package timeline

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"locsniff/capture"
)

// clockEvents has some handsets report every 10 s. Lag says how long after its timestamp the tap sees each report.
func clockEvents(t *testing.T, handsets, rounds int, lag func(handset int, seconds float64) float64) (offsets []time.Duration) {
	s := newScene(t)
	for round := range rounds {
		for i := range handsets {
			seen := float64(10*round+100) + 10*float64(i)/float64(handsets)
			s.send(seen, crowd(i), server, reports(report{code: 10 * round, measured: seen - lag(i, seen)}))
		}
	}
	for _, e := range s.events {
		if e.Kind == ClockOff {
			offsets = append(offsets, e.Offset.Round(time.Second))
		}
	}
	if noted := len(s.anomalies.Entries()); noted != min(len(offsets), 1) {
		t.Errorf("%d anomalies for the offsets %v", noted, offsets)
	}
	return offsets
}

func TestWhatAllHandsetsDoIsTheTapsDoing(t *testing.T) {
	stepping := func(who int) func(int, float64) float64 {
		return func(i int, seconds float64) float64 {
			if i < who && seconds >= 150 {
				return 4.5
			}
			return 0.5
		}
	}
	dice := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name             string
		handsets, rounds int
		lag              func(int, float64) float64
		want             time.Duration
	}{
		{"a step", 4, 10, stepping(4), 4 * time.Second},
		{"two handsets' clocks step", 4, 10, stepping(2), 0},
		{"an hour out", 4, 10, func(int, float64) float64 { return 3600 }, time.Hour},
		{"too few to tell", 2, 10, func(int, float64) float64 { return 3600 }, 0},
		{"a rough radio link", 10, 500, func(int, float64) float64 { return 5 * dice.Float64() }, 0},
	} {
		got := clockEvents(t, c.handsets, c.rounds, c.lag)
		if c.want == 0 && len(got) > 0 || c.want != 0 && (len(got) != 1 || got[0] != c.want) {
			t.Errorf("%s gives %v, want %v", c.name, got, c.want)
		}
	}
}

func TestSignsOfLife(t *testing.T) {
	s := configured(t)
	s.exchange(1, ann, server, place(1))
	s.events, s.only = nil, []EventKind{Heard, Undelivered}
	sign := func(kind capture.SignKind, from, to node) {
		s.Sign(capture.Sign{Kind: kind, Time: at(2), Flow: capture.Flow{Src: from.address, Dst: to.address}})
	}
	sign(capture.KeepAlive, server, ann)
	sign(capture.KeepAlive, desk, server)
	sign(capture.Resent, server, ann)
	sign(capture.Resent, server, ann)
	sign(capture.Acknowledged, ann, server)
	sign(capture.Resent, server, ann)
	if len(s.events) > 0 {
		t.Errorf("these show nothing of a handset, but gave %+v", s.events)
	}
	sign(capture.KeepAlive, ann, server)
	sign(capture.PortUnreachable, ann, server)
	sign(capture.Resent, server, ann)
	sign(capture.Resent, server, ann)
	if len(s.events) != 3 || s.events[1].Kind != Heard || s.events[2].Kind != Undelivered || s.events[2].Handset.User(0) != "sip:ann@mc" {
		t.Errorf("got %+v", s.events)
	}
}

func TestHowManyHurriedReportsShowAnExport(t *testing.T) {
	for _, c := range []struct {
		handsets, rounds int
		want             bool
	}{{2, 2, true}, {1, 4, true}, {1, 3, false}} {
		s := newScene(t)
		for n := range c.handsets * c.rounds {
			round := n / c.handsets
			s.send(1000+float64(n)/1000, crowd(n%c.handsets), server, reports(report{code: 10 * round, measured: float64(100 + 10*round)}))
		}
		if got := slices.ContainsFunc(s.events, func(e Event) bool { return e.Exported }); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
