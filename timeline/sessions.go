package timeline

import (
	"net/netip"
	"slices"
	"time"

	"locsniff/dissect"
)

// endpoint is where media come from: an MSRP path, or the address of floor control or voice.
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

const (
	// maxRinging is how long an offer waits for its answer (RFC 3261 16.6, Timer C).
	maxRinging = 3 * time.Minute
	// sessionSpan is how long an SDP address or an SDS Message ID is remembered at least.
	sessionSpan = 12 * time.Hour
)

// sessions ties MSRP and floor control to the SIP dialog that set them up.
type sessions struct {
	*state
	byEndpoint recent[endpoint, *session]
	offers     recent[dissect.Digest, *session]
}

func newSessions(s *state) *sessions {
	ss := &sessions{state: s}
	ss.byEndpoint.span, ss.byEndpoint.limit = sessionSpan, max(s.out.options.MaxUsers, 1<<17)
	ss.offers.span = maxRinging
	return ss
}

func (ss *sessions) add(m *dissect.Message) {
	if len(m.Session.Paths)+len(m.Session.Control)+len(m.Session.Voice) == 0 {
		return
	}
	s := &session{owner: m.Sender, peer: m.Recipient, control: m.Session.Control}
	sender, recipient := ss.users.find(m.Sender), ss.users.find(m.Recipient)
	switch fromServer := sender.isServer() || recipient.isServed() && (!sender.isServed() || m.Info.CallingUser != ""); {
	case m.Status == 0 && (!fromServer || m.Info.Call == dissect.PrivateCall):
		s.caller = m.Info.CallingUser
	case fromServer:
		s.owner = ""
	}
	// An answer goes back between the same two hosts, so that each leg of a media proxy is a pair of its own.
	key := m.Dialog + dissect.Digest(hostOf(m.Flow.Src.Addr())^hostOf(m.Flow.Dst.Addr()))
	switch offer, _ := ss.offers.get(key); {
	case offer == nil:
	case slices.Equal(offer.control, s.control):
		s.other = offer.other
	default:
		s.other, offer.other = offer, s
	}
	ss.offers.put(key, s, ss.clocks.heard)
	for _, path := range m.Session.Paths {
		ss.byEndpoint.put(endpoint{path: path}, s, ss.clocks.heard)
	}
	for _, address := range slices.Concat(m.Session.Control, m.Session.Voice) {
		ss.byEndpoint.put(endpoint{address: address}, s, ss.clocks.heard)
	}
}

// session finds the sender of an MSRP or floor-control message. Floor control belongs to a
// dialog only if both ends match it, because a server may use one port for all calls.
func (ss *sessions) session(m *dissect.Message) *session {
	if m.Protocol != dissect.FloorControl {
		return ss.sessionAt(endpoint{path: m.Path})
	}
	src, dst := m.Flow.Src, m.Flow.Dst
	if from := ss.sessionAt(endpoint{address: src}); from != nil && (from.other == nil || ss.receivesAt(from.other, dst)) {
		return from
	}
	if to := ss.sessionAt(endpoint{address: dst}); to != nil && to.other != nil && ss.receivesAt(to.other, src) {
		return to.other
	}
	return nil
}

func (ss *sessions) sessionAt(e endpoint) *session {
	s, _ := ss.byEndpoint.get(e)
	if s != nil {
		ss.byEndpoint.put(e, s, ss.clocks.heard) // a session in use is not forgotten
	}
	return s
}

// receivesAt reports whether an address is that end's. Behind a NAT it is not the one in
// the SDP, but a host that the handset's SIP comes from, and that no other handset's does.
func (ss *sessions) receivesAt(s *session, address netip.AddrPort) bool {
	if slices.Contains(s.control, address) {
		return true
	}
	u := ss.users.find(s.owner)
	return u != nil && slices.ContainsFunc(u.current.links, func(l usedLink) bool {
		return l.near == hostOf(address.Addr()) && ss.links.hasOneUser(l.link)
	})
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
			sighting.User, sighting.Naming = m.SDS.Sender, dissect.BySender
		case s.caller != "":
			sighting.User, sighting.Naming = s.caller, dissect.AsCaller
		}
	}
}
