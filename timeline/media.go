package timeline

import (
	"net/netip"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// endpoint is where media come from: an MSRP path, or the address of floor control.
type endpoint struct {
	path    string
	address netip.AddrPort
}

// session is what SIP said about an endpoint.
type session struct {
	owner, peer dissect.Identity
	// caller is the one user whose data comes from here, if the INVITE named one.
	caller dissect.Identity
	// shared is set where several peers were given this endpoint, so that it doesn't tell them apart.
	shared bool
	// pending is signalling that came in a SEND of its own, and waits for its payload.
	pending dissect.SDS
}

func (t *Timeline) addSession(m *dissect.Message) {
	if len(m.Session.Paths)+len(m.Session.Control) == 0 {
		return
	}
	s := session{owner: m.Sender, peer: m.Recipient}
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	switch fromServer := sender.isServer() || recipient.isClient() && (!sender.isClient() || m.Info.CallingUser != ""); {
	case m.Status == 0 && (!fromServer || m.Info.Call == dissect.PrivateCall):
		s.caller = m.Info.CallingUser
	case fromServer:
		s.owner = ""
	}
	add := func(e endpoint) {
		fresh := s
		if old, _ := t.sessions.get(e); old != nil {
			fresh.shared = old.shared || old.peer != s.peer
		}
		t.sessions.put(e, &fresh, m.Time)
	}
	for _, path := range m.Session.Paths {
		add(endpoint{path: path})
	}
	for _, address := range m.Session.Control {
		add(endpoint{address: address})
	}
}

// session finds the sender of an MSRP or floor-control message. Behind a NAT its
// own address is not the one in its SDP, but the one that it sends to may still tell.
func (t *Timeline) session(m *dissect.Message) *session {
	from := endpoint{path: m.Path}
	if m.Protocol == dissect.FloorControl {
		from = endpoint{address: m.Flow.Src}
	}
	if s, _ := t.sessions.get(from); s != nil {
		t.sessions.put(from, s, m.Time) // a session in use is not forgotten
		return s
	}
	if to, _ := t.sessions.get(endpoint{address: m.Flow.Dst}); to != nil && !to.shared && m.Protocol == dissect.FloorControl {
		return &session{owner: to.peer, peer: to.owner}
	}
	return nil
}

// media takes an MSRP or floor-control message.
func (t *Timeline) media(m *dissect.Message) {
	s := t.session(m)
	if s != nil {
		if m.Purpose == dissect.Sealed {
			t.options.Anomalies.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.FloorEncrypted})
		}
		s.complete(m)
	}
	if len(m.Sightings) == 0 {
		return
	}
	// Neither protocol numbers its retransmissions: the same bytes again within a moment are one message.
	if x, _ := t.exchanges.get(m.Transaction); x != nil && x.sender == m.Sender && x.holdsSame(m) && m.Time.Sub(x.time).Abs() <= hopWindow {
		x.sightedAgain(m)
		return
	}
	t.exchanges.put(m.Transaction, t.locationMessage(m, newExchange(m)), m.Time)
}

// complete fills in what the message itself doesn't say.
func (s *session) complete(m *dissect.Message) {
	m.Sender, m.Recipient = s.owner, s.peer
	switch {
	case !m.SDS.HasPayload:
		s.pending = m.SDS
	case m.SDS.MessageID == [16]byte{}:
		m.SDS, s.pending = s.pending, dissect.SDS{}
	}
	for i := range m.Sightings {
		switch sighting := &m.Sightings[i]; {
		case sighting.Naming != dissect.Unnamed:
		case m.SDS.Sender != "":
			sighting.Subject, sighting.Naming = m.SDS.Sender, dissect.BySender
		case s.caller != "":
			sighting.Subject, sighting.Naming = s.caller, dissect.AsCaller
		}
	}
}
