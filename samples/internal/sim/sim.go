// Package sim plays handsets and their server against each other, and keeps the truth about
// what they reported.
package sim

import (
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// Source is what carried a fix, in the words of locsniff's source column.
type Source string

// The sources.
const (
	FromReport Source = "report"
	FromSDS    Source = "sds"
	FromFloor  Source = "floor"
)

// Fix is a location that a handset sent, however many copies of it were on the wire.
// Only the fields of Report that the source carries are set.
type Fix struct {
	mc.Report
	Made time.Duration
	// Missed says that no tap got a whole copy. Otherwise Time is when the first one was complete.
	Missed         bool
	Time           time.Time
	User, Identity mc.URI // the MC ID and the SIP identity
	Handset        *Handset
	// Unusable says that the position is missing, or is an old one that the handset is stuck on.
	Unusable  bool
	Service   mc.Service
	Source    Source
	Encrypted bool
}

// Truth is what a capture holds.
type Truth struct {
	Fixes      []Fix // in time order
	Deliveries []Delivery
	Keys       []*mc.Key
	// Requests counts the SIP requests on the wire.
	Requests int
	// Silent counts the users whom an outage silenced.
	Silent int
}

// Captured counts the fixes that are in the capture.
func (t *Truth) Captured() (n int) {
	for i := range t.Fixes {
		if !t.Fixes[i].Missed {
			n++
		}
	}
	return n
}

// Sim is a discrete-event simulation.
type Sim struct {
	agenda.Agenda
	Truth
	// MaxFixes, unless zero, ends the run once that many fixes were sent.
	MaxFixes int
	// OneKeyID gives every key the same ID, as some test clients do.
	OneKeyID bool
	// ChallengePercent is the share of reports for which the server first asks for credentials.
	ChallengePercent int64

	city city.City
	dice *dice.Dice
	// Messages go straight onto link, or else through net.
	link      *wire.Link
	net       *network.Network
	registrar registrar
	relay     relay
	handsets  []*Handset // on net
	end       time.Duration
	addresses int // given out so far
}

// New returns a simulation on a perfect network, with a tap beside the server. Its every choice
// follows from the seed.
func New(link *wire.Link, in city.City, start time.Time, seed uint64) *Sim {
	return &Sim{Agenda: agenda.Agenda{Start: start}, city: in, dice: dice.New(seed), link: link}
}

// NewOn returns a simulation on a network with the flaws of a plan. It has no calls or voice.
func NewOn(plan network.Plan, create network.Create, in city.City, start time.Time, seed uint64) *Sim {
	s := New(nil, in, start, seed)
	s.net, s.registrar = network.New(plan, &s.Agenda, ^seed, create), registrar{}
	return s
}

// Run plays until the end, and on until every open transaction is over.
func (s *Sim) Run(end time.Duration) error {
	s.end = end
	for s.Step() {
		if s.net == nil && s.link.Err() != nil {
			return s.link.Err()
		}
	}
	for _, h := range s.handsets {
		h.Duty.end(end)
	}
	if s.net != nil {
		return s.net.Close()
	}
	return nil
}

func (s *Sim) over() bool { return s.Now() >= s.end || s.MaxFixes > 0 && len(s.Fixes) >= s.MaxFixes }

// NewKey makes up a key and adds it to the key store.
func (s *Sim) NewKey(purpose mc.Purpose, user mc.URI) *mc.Key {
	k := mc.NewKey(s.dice, purpose, user)
	if s.OneKeyID && len(s.Keys) > 0 {
		k = k.WithIDOf(s.Keys[0])
	}
	s.Keys = append(s.Keys, k)
	return k
}
