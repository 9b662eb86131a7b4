package hep

import (
	"net/netip"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/wire"
)

// maxAgents bounds the taps. Further agents share the last.
const maxAgents = 4096

// agentKey has the sender too, because agents are often left with their default capture ID.
type agentKey struct {
	sender netip.Addr
	id     uint32
}

type agent struct {
	latest wire.Pulse // stands for its latest packet
	pulsed time.Time
}

// agents gives each agent a Tap, and its pulses.
type agents struct {
	onPulse func(wire.Pulse)
	index   map[agentKey]int
	all     []agent
}

// heard notes a packet, and returns its tap.
func (t *agents) heard(key agentKey, p *wire.Payload) wire.Tap {
	a := t.find(key)
	a.latest.Previous, a.latest.Time, a.latest.Frame = a.latest.Time, p.Time, p.Frame
	if t.onPulse != nil && p.Time.Sub(a.pulsed) >= input.PulseEvery {
		a.pulsed = p.Time
		t.onPulse(a.latest)
	}
	return a.latest.Tap
}

func (t *agents) find(key agentKey) *agent {
	if i, known := t.index[key]; known {
		return &t.all[i]
	}
	if t.index == nil {
		t.index = map[agentKey]int{}
	}
	if len(t.all) < maxAgents {
		t.index[key] = len(t.all)
		t.all = append(t.all, agent{latest: wire.Pulse{Tap: wire.FirstAgent + wire.Tap(len(t.all))}})
	}
	return &t.all[len(t.all)-1]
}

func (t *agents) end() {
	for _, a := range t.all {
		if t.onPulse != nil && a.latest.Time.After(a.pulsed) {
			t.onPulse(a.latest)
		}
	}
}
