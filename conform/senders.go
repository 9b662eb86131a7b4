package conform

import (
	"cmp"
	"time"

	"locsniff/dissect"
	"locsniff/internal/aging"
	"locsniff/timeline"
)

// sender is whose sheet a message counts on.
type sender struct {
	role   Role
	client dissect.Client
	// server is the SIP identity of a server whose requests name no client. Its responses may.
	server dissect.Identity
}

// senders works out who sent each message.
type senders struct {
	clients dissect.Clients
	// servers holds the identities that reports go to or nameless servers send from, each with the client that its responses name.
	servers      map[dissect.Identity]dissect.Client
	latestServer sender
	// seen holds the messages whose copies the timeline doesn't tell: those with no location that could be read.
	seen aging.Map[repeat, struct{}]
}

type repeat struct {
	transaction dissect.Digest
	status      int
}

func newSenders() senders {
	const longestTransaction = 128 * time.Second
	return senders{servers: map[dissect.Identity]dissect.Client{}, seen: aging.Map[repeat, struct{}]{Span: longestTransaction}}
}

func (s *senders) isRepeat(m *dissect.Message) bool {
	if m.HasLocation() {
		return false
	}
	s.seen.Advance(m.Time)
	_, isSeen := s.seen.Get(repeat{m.Transaction, m.Status})
	s.seen.Put(repeat{m.Transaction, m.Status}, struct{}{})
	return isSeen
}

// of returns a message's sender, and the handset that it is from or to, which may be nil.
func (s *senders) of(m *sent) (sender, *timeline.Handset) {
	role := roleOf(m)
	switch {
	case role != Server && m.From != nil:
		if m.holds&aReport != 0 {
			s.watch(m.Recipient)
		}
		return sender{role: role, client: s.clients.Admit(cmp.Or(m.From.Client, m.Client))}, m.From
	case role != Server:
		return sender{role: role, client: s.clients.Admit(m.Client)}, nil
	}
	if m.Protocol != dissect.SIP {
		return cmp.Or(s.latestServer, sender{role: Server}), m.To
	}
	s.latestServer = sender{role: Server, client: s.clients.Admit(m.Client)}
	if m.Client == "" && s.watch(m.Sender) {
		s.latestServer.server = m.Sender
	}
	return s.latestServer, m.To
}

func roleOf(m *sent) Role {
	isOrder := m.holds&(aConfiguration|aRequest) != 0
	isNamed := len(m.Sightings) > 0 && m.Sightings[0].Naming != dissect.Unnamed && m.Sightings[0].Naming != dissect.BySender
	switch {
	case len(m.Deliveries) > 0:
		return Server
	case m.From == nil && (isOrder || isNamed || m.To != nil):
		return Server
	case isOrder && m.To != nil && !m.HasTargets: // a server may send under a dispatcher's identity
		return Server
	case isOrder, m.From != nil && m.From.IsConsole():
		return Console
	}
	return Handset
}

// watch reports whether the responses of an identity are looked at for a server's name.
func (s *senders) watch(server dissect.Identity) bool {
	const most = 1000
	_, isWatched := s.servers[server]
	if !isWatched && len(s.servers) < most {
		s.servers[server], isWatched = "", true
	}
	return isWatched
}

// learnServer takes only a 2xx, since a proxy on the way may have made any other response.
func (s *senders) learnServer(response *dissect.Message) {
	if response.Client == "" || response.Status/100 != 2 {
		return
	}
	if client, isWatched := s.servers[response.Sender]; isWatched && client == "" {
		s.servers[response.Sender] = s.clients.Admit(response.Client)
	}
}

func (s *senders) nameOf(from sender) dissect.Client {
	if from.server != "" {
		from.client = s.servers[from.server]
	}
	return cmp.Or(from.client, unknownClient)
}
