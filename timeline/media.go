package timeline

import (
	"net/netip"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

// endpoint is where media come from: an MSRP path, or the address of floor control.
type endpoint struct {
	path    string
	address netip.AddrPort
}

// session is what SIP said about one end of a dialog's media.
type session struct {
	owner, peer dissect.Identity
	// caller is the one user whose data comes from here, if the INVITE named one.
	caller dissect.Identity
	// control is where this end takes floor control. Other is the other end, once both the offer and the answer are seen.
	control []netip.AddrPort
	other   *session
	// pending is signalling that came in a SEND of its own, and waits for its payload.
	pending dissect.SDS
}

// maxRinging is how long an offer waits for its answer (RFC 3261 16.6, Timer C).
const maxRinging = 3 * time.Minute

func (t *Timeline) addSession(m *dissect.Message) {
	if len(m.Session.Paths)+len(m.Session.Control) == 0 {
		return
	}
	s := &session{owner: m.Sender, peer: m.Recipient, control: m.Session.Control}
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	switch fromServer := sender.isServer() || recipient.isClient() && (!sender.isClient() || m.Info.CallingUser != ""); {
	case m.Status == 0 && (!fromServer || m.Info.Call == dissect.PrivateCall):
		s.caller = m.Info.CallingUser
	case fromServer:
		s.owner = ""
	}
	// An answer goes back between the same two hosts, so that each leg of a media proxy is a pair of its own.
	key := m.Dialog + dissect.Digest(hostOf(m.Flow.Src.Addr())^hostOf(m.Flow.Dst.Addr()))
	switch offer, _ := t.offers.get(key); {
	case offer == nil:
	case slices.Equal(offer.control, s.control):
		s.other = offer.other
	default:
		s.other, offer.other = offer, s
	}
	t.offers.put(key, s, t.heard)
	for _, path := range m.Session.Paths {
		t.sessions.put(endpoint{path: path}, s, t.heard)
	}
	for _, address := range m.Session.Control {
		t.sessions.put(endpoint{address: address}, s, t.heard)
	}
}

// session finds the sender of an MSRP or floor-control message. Floor control belongs to a
// dialog only if both ends match it, because a server may use one port for all calls.
func (t *Timeline) session(m *dissect.Message) *session {
	if m.Protocol != dissect.FloorControl {
		return t.sessionAt(endpoint{path: m.Path})
	}
	src, dst := m.Flow.Src, m.Flow.Dst
	if from := t.sessionAt(endpoint{address: src}); from != nil && (from.other == nil || t.receivesAt(from.other, dst)) {
		return from
	}
	if to := t.sessionAt(endpoint{address: dst}); to != nil && to.other != nil && t.receivesAt(to.other, src) {
		return to.other
	}
	return nil
}

func (t *Timeline) sessionAt(e endpoint) *session {
	s, _ := t.sessions.get(e)
	if s != nil {
		t.sessions.put(e, s, t.heard) // a session in use is not forgotten
	}
	return s
}

// receivesAt reports whether an address is that end's. Behind a NAT it is not the one in
// the SDP, but a host that the handset's SIP comes from, and that no other handset's does.
func (t *Timeline) receivesAt(s *session, address netip.AddrPort) bool {
	if slices.Contains(s.control, address) {
		return true
	}
	p := t.parties.find(s.owner)
	return p != nil && slices.ContainsFunc(p.current.links, func(u usedLink) bool {
		return u.near == hostOf(address.Addr()) && t.links.hasOneUser(u.link)
	})
}

// media takes an MSRP, floor-control or off-network message.
func (t *Timeline) media(m *dissect.Message) {
	if s := t.session(m); s != nil {
		if m.Purpose == dissect.Sealed {
			t.note(m.Frame, anomaly.Note{Kind: anomaly.FloorEncrypted})
		}
		s.complete(m)
	}
	if len(m.Sightings) == 0 {
		return
	}
	// These protocols don't number their retransmissions: the same bytes again within a moment are one message.
	x, _ := t.exchanges.get(m.Transaction)
	if x != nil && x.sender == m.Sender && x.holdsSame(m) && instant.Of(m.Time).Sub(x.time).Abs() <= hopWindow {
		x.sightedAgain(m)
		return
	}
	p, uplink := t.handsetOf(m)
	t.exchanges.put(m.Transaction, t.locationMessage(m, p, uplink), t.heard)
}

// complete fills in what the message itself doesn't say.
func (s *session) complete(m *dissect.Message) {
	m.Sender, m.Recipient = s.owner, s.peer
	switch {
	case m.SDS.Unfinished: // a later message completes it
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
