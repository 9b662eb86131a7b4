package timeline

import (
	"slices"

	"locsniff/dissect"
)

// downlinks takes the configurations and requests that servers send to handsets.
type downlinks struct {
	*state
	handsets  *handsets
	announcer *announcer
	// configurations holds the latest distinct ones. See shared.
	configurations []*dissect.Configuration
}

// sentToHandset handles a configuration or request. One that an authorised client sends
// to the server, for other users, is left for the server to pass on (TS 24.379 13.2).
func (ds *downlinks) sentToHandset(m *dissect.Message, x *exchange, h hop) {
	sender, u := ds.users.add(m.Sender), ds.addressee(m)
	if u == nil || !ds.isForHandset(m, sender, u) {
		return
	}
	// A server may pass a dispatcher's request on under the dispatcher's identity.
	if sender != nil && sender != u && !sender.served {
		sender.server, sender.servedFrom = true, hostOf(m.Flow.Src.Addr())
	}
	for _, alias := range m.Aliases {
		ds.users.alias(alias, u)
	}
	for i := range x.downlink.configurations {
		sent := &x.downlink.configurations[i]
		sent.Body = ds.shared(sent.Body)
	}
	c, named := ds.handsets.configured(m, u, h)
	if c != nil && c.loggedOffAt != 0 && len(m.Configurations) > 0 {
		ds.handsets.changeUser(stampOf(m), c)
	}
	ds.handsets.pair(m, u, c)
	if c != nil {
		if len(m.Configurations) > 0 {
			c.guessed, c.configuredHere = !named, named
		}
		ds.links.add(c, h)
	}
	x.handset = c
	if !ds.announcer.mustWait(x, u) {
		ds.announcer.announceDownlink(x.stamp(), x, c, false)
	}
}

// shared returns an equal configuration that was sent lately, or else c. A fleet has only a few, so it need not hold one for each user.
func (ds *downlinks) shared(c *dissect.Configuration) *dissect.Configuration {
	const kept = 16
	if i := slices.IndexFunc(ds.configurations, c.Equal); i >= 0 {
		return ds.configurations[i]
	}
	ds.configurations = append(ds.configurations[max(0, len(ds.configurations)-kept+1):], c)
	return c
}

// addressee prefers the To identity to the Request-URI, which may be a handset, where it is surely the same handset.
func (ds *downlinks) addressee(m *dissect.Message) *user {
	u := ds.users.add(m.Recipient)
	for _, alias := range m.Aliases {
		if to := ds.users.find(alias); to != nil && !u.isServed() && !to.server && (to.is(m.Info.RequestURI) || to.reported && !to.served) {
			return to
		}
	}
	return u
}

func (s *state) isForHandset(m *dissect.Message, sender, recipient *user) bool {
	switch {
	case recipient.isServed():
		return true
	case m.HasTargets && m.Info.CallingUser != "" && len(m.Requests) > 0 && !recipient.hasHandset(): // a query between two servers
		return false
	case recipient.server:
		fromServer := sender.isServer() || hostOf(m.Flow.Src.Addr()) == recipient.servedFrom
		return fromServer && !m.HasTargets && hostOf(m.Flow.Dst.Addr()) != recipient.servedFrom
	case recipient.takesReports && hostOf(m.Flow.Dst.Addr()) == recipient.servedFrom:
		return false
	case sender.isServed():
		return !m.HasTargets && !sender.mayBeAt(m.Flow.Src.Addr())
	}
	if sender != nil && (sender.watches || m.Preferred && len(m.Requests) > 0) && !sender.servesOthers() && !recipient.hasHandset() {
		return false // only a client prefers an identity (RFC 3325 9.2)
	}
	return sender.servesOthers() || !m.HasTargets && !s.isProxiedToServer(m)
}

// isProxiedToServer tells the way of a message between two identities that the capture has yet to show the roles of.
func (s *state) isProxiedToServer(m *dissect.Message) bool {
	return isProxied(m) && s.clocks.isServerHost(hostOf(m.Flow.Dst.Addr())) && !s.clocks.isServerHost(hostOf(m.Flow.Src.Addr()))
}
