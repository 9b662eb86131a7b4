package sim

import (
	"fmt"
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// RelayFault is a way in which a user's location fails to get from the server to a console.
type RelayFault string

// The faults of the server, and the last two of the console.
const (
	SoundRelay     RelayFault = ""
	RefusesQueries RelayFault = "refuses-queries"
	// WithholdsAnswers asks the handset for a query, and keeps the position to itself.
	WithholdsAnswers RelayFault = "withholds-answers"
	// IgnoresRefresh answers from its store, though the console asked for a new position.
	IgnoresRefresh   RelayFault = "ignores-refresh"
	SwapsCoordinates RelayFault = "swaps-coordinates"
	DropsEmergency   RelayFault = "drops-emergency-flag"
	// NamesAnother passes the location on as that of Stranger.
	NamesAnother   RelayFault = "names-another-user"
	PushesLate     RelayFault = "pushes-late"
	StopsPushing   RelayFault = "stops-pushing"
	ConsoleRefuses RelayFault = "console-refuses"
	ConsoleIgnores RelayFault = "console-ignores"
)

// Stranger is the MC ID that NamesAnother gives.
const Stranger mc.URI = "sip:stranger@example.org"

const (
	pushDelay = 45 * time.Second // of PushesLate
	// storeLife is for how long the server answers queries with a report that it has.
	storeLife = time.Minute
)

// Dialect is how a query names its targets, and so how it is answered.
type Dialect string

// ByList and ByAlias are those of TS 24.379 13.2.3. With ByRequestURI, VectorCore's, the server
// asks the handset with no ID, and passes on its next report unchanged.
const (
	ByList       Dialect = "list"
	ByAlias      Dialect = "alias"
	ByRequestURI Dialect = "request-uri"
)

// Query is a console's request for locations. Only ByList has more than one target.
type Query struct {
	mc.Request
	Dialect Dialect
	Targets []*Handset

	console *Handset
}

// FixIndex is a place in Truth.Fixes.
type FixIndex int

// Delivery is a location that the server sent to a console, as it sent it.
type Delivery struct {
	mc.Report
	Original FixIndex
	Sent     time.Duration
}

// relay is what the server keeps in order to serve consoles.
type relay struct {
	subscribers []*Handset
	// latest and waiting are by MC ID. They are nil until ServeQueries.
	latest  map[mc.URI]FixIndex
	waiting map[mc.URI][]Query
	asked   int
}

// PushTo has the server pass every report on to a console.
func (s *Sim) PushTo(console *Handset) { s.relay.subscribers = append(s.relay.subscribers, console) }

// ServeQueries has the server keep each user's latest report. It must come before any query.
func (s *Sim) ServeQueries() {
	s.relay.latest, s.relay.waiting = map[mc.URI]FixIndex{}, map[mc.URI][]Query{}
}

// Ask sends a console's query, on the service of its first target.
func (h *Handset) Ask(q Query) {
	q.console = h
	first := q.Targets[0]
	e := h.encoder(first.Service)
	var users []mc.URI
	for _, target := range q.Targets {
		users = append(users, target.User)
	}
	naming := mc.ResourceList(users...)
	switch q.Dialect {
	case ByAlias:
		naming = e.Info(mc.Info{Target: h.User, LocateAlias: first.Alias})
	case ByRequestURI:
		naming = e.Info(mc.Info{Target: first.User})
	}
	x := h.open(wire.Client, first.Service, "MESSAGE", naming, e.Request(q.Request))
	if first.Relay == RefusesQueries {
		x.refusal = &network.Refusal{Status: 403, Header: mc.MayNotRequest(first.Service)}
	}
	x.answered = func() { // the 200 comes first, and promises nothing
		for _, target := range q.Targets {
			h.sim.After(h.sim.dice.Millis(10, 30), func() { h.sim.serve(q, target) })
		}
	}
	h.transact(x)
}

// serve answers a query from the store, or else asks the handset.
func (s *Sim) serve(q Query, target *Handset) {
	r := &s.relay
	stored, has := r.latest[target.User]
	mayUseStore := q.Dialect != ByRequestURI && (!q.Refresh || target.Relay == IgnoresRefresh)
	switch {
	case target.Private:
	case has && mayUseStore && s.Now()-s.Fixes[stored].Made < storeLife:
		s.answer(q, stored)
	case q.Dialect == ByRequestURI:
		r.waiting[target.User] = append(r.waiting[target.User], q)
		target.Locate("")
	default:
		r.waiting[target.User] = append(r.waiting[target.User], q)
		r.asked++
		target.Locate(fmt.Sprint("server-", r.asked))
	}
}

// passOn takes a report to the consoles that wait for one, and to those that get them all.
func (s *Sim) passOn(i FixIndex) {
	r, f := &s.relay, &s.Fixes[i]
	if r.latest != nil {
		r.latest[f.User] = i
		for _, q := range r.waiting[f.User] {
			s.answer(q, i)
		}
		delete(r.waiting, f.User)
	}
	if f.Handset.Private || f.Handset.Relay == StopsPushing {
		return
	}
	for _, console := range r.subscribers {
		push := f.Report
		push.ID, push.About = "", f.User
		s.deliver(console, i, push, mc.Info{})
	}
}

func (s *Sim) answer(q Query, i FixIndex) {
	f := &s.Fixes[i]
	switch {
	case f.Handset.Relay == WithholdsAnswers:
	case q.Dialect == ByRequestURI:
		s.deliver(q.console, i, f.Report, mc.Info{Target: q.console.User, CallingUser: f.User})
	default:
		r := f.Report
		r.ID, r.Triggers, r.About = q.ID, nil, f.User
		s.deliver(q.console, i, r, mc.Info{})
	}
}

// deliver sends a report to a console, under the console's own key.
func (s *Sim) deliver(console *Handset, i FixIndex, r mc.Report, info mc.Info) {
	service, delay := s.Fixes[i].Service, s.dice.Millis(10, 30)
	var refusal *network.Refusal
	switch s.Fixes[i].Handset.Relay {
	case SwapsCoordinates:
		r.Position.Latitude, r.Position.Longitude = r.Position.Longitude, r.Position.Latitude
	case DropsEmergency:
		r.Emergency = false
	case NamesAnother:
		r.About = Stranger
	case PushesLate:
		delay = pushDelay
	case ConsoleRefuses:
		refusal = &network.Refusal{Status: 488}
	case ConsoleIgnores:
		refusal = &network.Refusal{}
	}
	s.After(delay, func() {
		e := console.encoder(service)
		parts := []mc.Part{e.Report(r)}
		if info != (mc.Info{}) {
			parts = []mc.Part{e.Info(info), parts[0]}
		}
		x := console.open(wire.Server, service, "MESSAGE", parts...)
		x.refusal = refusal
		s.Deliveries = append(s.Deliveries, Delivery{r, i, s.Now()})
		console.transact(x)
	})
}
