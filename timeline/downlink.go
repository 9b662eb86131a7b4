package timeline

import "locsniff/dissect"

// sentToHandset handles a configuration or request. One that an authorised client sends
// to the server, for other users, is left for the server to pass on (TS 24.379 13.2).
func (t *Timeline) sentToHandset(m *dissect.Message, x *exchange) {
	sender := t.parties.party(m.Sender)
	p := t.addressee(m)
	if p == nil || !isForHandset(m, sender, p) {
		return
	}
	// A server may pass a dispatcher's request on under the dispatcher's identity.
	if sender != nil && sender != p && !sender.client {
		sender.server, sender.servedFrom = true, m.Flow.Src.Addr()
	}
	t.pair(m, p)
	t.links.add(p, m.Flow.Dst, m.Flow.Src)
	for _, alias := range m.Aliases {
		t.parties.alias(alias, p)
	}
	for _, c := range m.Configurations {
		t.emit(m, p, Event{Kind: Configured, Service: c.Service, Transaction: t.track(m, x, p, c.Service), Configuration: c.Body})
	}
	for _, r := range m.Requests {
		t.emit(m, p, Event{Kind: Requested, Service: r.Service, Transaction: t.track(m, x, p, r.Service), Request: r.Body})
	}
}

// addressee prefers the To identity to the Request-URI, which may be a contact, where it is surely the same handset.
func (t *Timeline) addressee(m *dissect.Message) *party {
	p := t.parties.party(m.Recipient)
	for _, alias := range m.Aliases {
		if to := t.parties.find(alias); to != nil && !p.isClient() && !to.server && (to.is(m.Info.RequestURI) || to.reported && !to.client) {
			return to
		}
	}
	return p
}

func isForHandset(m *dissect.Message, sender, recipient *party) bool {
	switch {
	case recipient.isClient():
		return true
	case recipient.server:
		fromServer := sender.isServer() || m.Flow.Src.Addr() == recipient.servedFrom
		return fromServer && !m.HasTargets && m.Flow.Dst.Addr() != recipient.servedFrom
	case sender.isClient():
		return !m.HasTargets && !sender.mayBeAt(m.Flow.Src.Addr())
	}
	return sender.isServer() || !m.HasTargets
}
