package timeline

import (
	"net/netip"
	"slices"

	"locsniff/dissect"
)

// sentToHandset handles a configuration or request. One that an authorised client sends
// to the server, for other users, is left for the server to pass on (TS 24.379 13.2).
func (t *Timeline) sentToHandset(m *dissect.Message, x *exchange, h hop) {
	sender, p := t.party(m.Sender), t.addressee(m)
	if p == nil || !isForHandset(m, sender, p) {
		return
	}
	// A server may pass a dispatcher's request on under the dispatcher's identity.
	if sender != nil && sender != p && !sender.client {
		sender.server, sender.servedFrom = true, hostOf(m.Flow.Src.Addr())
	}
	for _, alias := range m.Aliases {
		t.parties.alias(alias, p)
	}
	for i := range x.downlink.configurations {
		sent := &x.downlink.configurations[i]
		sent.Body = t.shared(sent.Body)
	}
	c, named := t.configuredContact(m, p, h)
	if c != nil && c.loggedOffAt != 0 && len(m.Configurations) > 0 {
		t.changeUser(stampOf(m), c)
	}
	t.pair(m, p, c)
	if c != nil {
		if len(m.Configurations) > 0 {
			c.guessed = !named
		}
		t.links.add(c, h)
	}
	x.contact = c
	if !t.mustWait(x, p) {
		t.announceDownlink(x.stamp(), x, c, false)
	}
}

// shared returns an equal configuration that was sent lately, or else c. A fleet has only a few, so it need not hold one for each user.
func (t *Timeline) shared(c *dissect.Configuration) *dissect.Configuration {
	const kept = 16
	if i := slices.IndexFunc(t.configurations, c.Equal); i >= 0 {
		return t.configurations[i]
	}
	t.configurations = append(t.configurations[max(0, len(t.configurations)-kept+1):], c)
	return c
}

// configuredContact is recipient, but for a party that has sent nothing yet: two addresses of its own are two contacts.
func (t *Timeline) configuredContact(m *dissect.Message, p *party, h hop) (c *contact, named bool) {
	c, named = t.recipient(m, p, h)
	unheard := !slices.ContainsFunc(p.contacts, func(c *contact) bool { return c.Address.IsValid() })
	if named || c == nil || !unheard || len(m.Configurations) == 0 || t.links.sharedHost(h, p) {
		return c, named
	}
	if len(c.links) == 0 || c.uses(h.near) {
		return c, true
	}
	return t.addContact(stampOf(m), p, netip.AddrPort{}), true
}

// announceDownlink gives a contact the events of what was sent. Only the exchange's own contact hears of the response.
func (t *Timeline) announceDownlink(at stamp, x *exchange, c *contact, uncertain bool) {
	emit := func(e Event) {
		if c == x.contact {
			e.Transaction = t.track(x, e.Service)
		}
		e.Link, e.Reliable, e.Uncertain = x.link(), x.reliable, uncertain
		t.emit(at, c, e)
	}
	for _, sent := range x.downlink.configurations {
		c.services |= 1 << sent.Service
		emit(Event{Kind: Configured, Service: sent.Service, Configuration: sent.Body})
	}
	for _, sent := range x.downlink.requests {
		emit(Event{Kind: Requested, Service: sent.Service, Request: sent.Body})
	}
}

// addressee prefers the To identity to the Request-URI, which may be a contact, where it is surely the same handset.
func (t *Timeline) addressee(m *dissect.Message) *party {
	p := t.party(m.Recipient)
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
		fromServer := sender.isServer() || hostOf(m.Flow.Src.Addr()) == recipient.servedFrom
		return fromServer && !m.HasTargets && hostOf(m.Flow.Dst.Addr()) != recipient.servedFrom
	case recipient.takesReports && hostOf(m.Flow.Dst.Addr()) == recipient.servedFrom:
		return false
	case sender.isClient():
		return !m.HasTargets && !sender.mayBeAt(m.Flow.Src.Addr())
	}
	return sender.isServer() || sender != nil && sender.takesReports || !m.HasTargets
}
