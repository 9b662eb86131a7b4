package timeline

import (
	"cmp"
	"net/netip"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// maxHandsets bounds the addresses that are remembered for one user.
const maxHandsets = 4

// handset is what the timeline knows of one address that a user is heard from.
type handset struct {
	// Handset is what callers see. It is replaced when another person logs on.
	*Handset
	user  *user
	links []usedLink
	// registration is nil until a REGISTER is seen.
	registration *registration

	// bornAt is when a handset at a new address was first heard, and heardAt when it last was.
	bornAt, heardAt instant.Time
	// replacedAt is when another handset took over, and loggedOffAt when the user logged off. Each is 0 until then.
	replacedAt, loggedOffAt instant.Time
	// services has a bit for each one in which the handset was configured or has reported.
	services uint8
	reported bool
	// overUDP is set where its last request came over UDP, whose port stays the same, unlike a connection's.
	overUDP bool
	// beside is set once it is known to be one of several handsets.
	beside bool
	// guessed is set where it was given a configuration only because it seemed to be the user's one handset.
	guessed bool
	// triedToLeave is set once a log-off has failed.
	triedToLeave bool
	// configuredHere is set once a configuration has gone to its own address.
	configuredHere bool

	// resends counts the TCP retransmissions to it that it has not acknowledged, from resentAt on.
	resends  uint8
	resentAt instant.Time
	// holeAt is the end of the first hole in the capture since its MC ID was last shown, or 0.
	holeAt instant.Time
	clock  ownClock
}

func (c *handset) isLive() bool { return c.replacedAt == 0 && c.loggedOffAt == 0 }

// at returns the handset with that address, or nil.
func (u *user) at(address netip.AddrPort) *handset {
	for _, c := range u.handsets {
		if c.Address == address && address.IsValid() {
			return c
		}
	}
	return nil
}

// only returns the handset that a message with no telling address must belong to, or nil if it could be several.
func (u *user) only() *handset {
	var found *handset
	for _, c := range u.handsets {
		switch {
		case !c.isLive() || c.services == 0:
		case found != nil:
			return nil
		default:
			found = c
		}
	}
	return cmp.Or(found, u.current)
}

// handsets decides which of a user's handsets a message is from or for, and whose it is.
type handsets struct {
	*state
	clients dissect.Clients
}

// likeliest is only, but for a location, which is worth waiting for a telling copy while another handset may still be in use.
func (hs *handsets) likeliest(m *dissect.Message, u *user) *handset {
	mayReturn := func(c *handset) bool { return c.replacedAt != 0 && hs.clocks.now.Sub(c.replacedAt) < switchSpan }
	if m.HasLocation() && hs.clocks.twoLegs && slices.ContainsFunc(u.handsets, mayReturn) {
		return nil
	}
	return u.only()
}

// sender returns the handset that a request comes from, or nil if it could be several.
func (hs *handsets) sender(m *dissect.Message, u *user, h hop) *handset {
	origin := originOf(m)
	c := u.at(origin)
	switch {
	case c != nil:
	case m.Purpose == dissect.LogOff, m.Route.ThirdParty && !m.Route.Origin.IsValid():
		c = u.only()
	case hs.isIntermediary(origin, m, u, h):
		hs.links.forgetAddress(origin, h)
		c = hs.likeliest(m, u)
	default:
		c = hs.handsetFor(origin, m, u)
	}
	if c != nil {
		hs.links.add(c, h)
		hs.heardFrom(m, c)
		if m.Client != "" && m.Client != c.Client && (c.Client == "" || c.Address == origin) { // a B2BUA writes its own
			c.Client = hs.clients.Admit(m.Client)
		}
	}
	return c
}

func originOf(m *dissect.Message) netip.AddrPort {
	if m.Route.Origin.IsValid() {
		return m.Route.Origin
	}
	return m.Flow.Src
}

// isIntermediary reports whether a request's origin is no handset but a B2BUA, which writes its own Via.
func (hs *handsets) isIntermediary(origin netip.AddrPort, m *dissect.Message, u *user, h hop) bool {
	from := hostOf(origin.Addr())
	if from == h.far { // everything is on one host, as in a lab, so only ports tell
		return hs.links.sharedPort(h, u)
	}
	proxied := func(c *handset) bool {
		return c.Address.IsValid() && hostOf(c.Address.Addr()) != from && c.sendsThrough(from)
	}
	return hs.clocks.isServerHost(from) || slices.ContainsFunc(u.handsets, proxied) ||
		origin.Addr() == m.Flow.Src.Addr() && hs.links.sharedHost(h, u)
}

// handsetFor finds the handset that an address which is new to the user belongs to, and else adds one.
func (hs *handsets) handsetFor(origin netip.AddrPort, m *dissect.Message, u *user) *handset {
	from, via := hostOf(origin.Addr()), hostOf(m.Flow.Src.Addr())
	var unplaced *handset
	for _, c := range slices.Backward(u.handsets) {
		own := hostOf(c.Address.Addr())
		switch {
		case !c.Address.IsValid() && c.replacedAt != 0 && (!c.configuredHere || !c.uses(from)): // a B2BUA's copies made it, and the handset has its own by now
		case !c.Address.IsValid() && c.uses(via):
			c.Address = origin
			return c
		case !c.Address.IsValid(), own != from && (own == via || hs.clocks.isServerHost(own)): // what it had was a proxy's
			unplaced = c
		case own == from && m.Method != "REGISTER" && (!c.overUDP || m.Flow.Transport != capture.UDP):
			return c // a further connection of the same handset
		}
	}
	if unplaced != nil {
		unplaced.Address = origin
		if unplaced.registration != nil {
			*unplaced.registration = registration{}
		}
		return unplaced
	}
	return hs.addHandset(stampOf(m), u, origin)
}

func (hs *handsets) addHandset(at stamp, u *user, address netip.AddrPort) *handset {
	if len(u.handsets) == maxHandsets {
		hs.dropOldest(at, u)
	}
	c := &handset{Handset: &Handset{Identity: u.current.Identity, Address: address}, user: u, bornAt: at.time}
	if u.current.loggedOffAt == 0 {
		c.IDs, c.presumed, c.Client, c.watches = u.current.IDs, u.current.presumed, u.current.Client, u.current.watches
		c.located = u.current.located
	}
	u.handsets = append(u.handsets, c)
	u.extra().switches = 0
	return c
}

func (hs *handsets) dropOldest(at stamp, u *user) {
	const maxUnpaired = 64
	others := slices.DeleteFunc(slices.Clone(u.handsets), func(c *handset) bool { return c == u.current })
	oldest := slices.MinFunc(others, byHeardAt)
	if !oldest.isPaired() && oldest.loggedOffAt == 0 && len(u.extra().unpaired) < maxUnpaired {
		u.rare.unpaired = append(u.rare.unpaired, oldest.Handset)
	}
	u.handsets = slices.DeleteFunc(u.handsets, func(c *handset) bool { return c == oldest })
	hs.links.remove(oldest)
	hs.out.emit(at, oldest, Event{Kind: Forgotten})
	hs.releaseIDs(oldest.Handset, u)
}

func byHeardAt(a, b *handset) int { return cmp.Compare(a.heardAt, b.heardAt) }

// recipient returns the handset that a request is sent to, or nil if it could be several. Named is set where an address tells.
func (hs *handsets) recipient(m *dissect.Message, u *user, h hop) (c *handset, named bool) {
	for _, address := range [...]netip.AddrPort{m.Route.Target, m.Flow.Dst} {
		if c := u.at(address); c != nil {
			return c, true
		}
	}
	if len(u.handsets) > 1 {
		// The host that it goes to tells nothing if that is a proxy's.
		own := !hs.links.sharedHost(h, u) && !hs.clocks.isServerHost(h.near)
		for _, matches := range [...]func(*handset) bool{
			func(c *handset) bool { return c.Address.IsValid() && c.Address.Addr() == m.Route.Target.Addr() },
			func(c *handset) bool { return own && c.usesPort(h.near, h.port) },
			func(c *handset) bool { return own && c.uses(h.near) },
		} {
			if c := u.sole(matches); c != nil && (c.isLive() || c.Address.Addr() == m.Flow.Dst.Addr() || c.Address.Addr() == m.Route.Target.Addr()) {
				return c, true
			}
		}
	}
	c = hs.likeliest(m, u)
	return c, c != nil && c.Address.Addr() == m.Flow.Dst.Addr()
}

// sole returns the handset that matches, if exactly one does.
func (u *user) sole(matches func(*handset) bool) *handset {
	i := slices.IndexFunc(u.handsets, matches)
	if i < 0 || slices.ContainsFunc(u.handsets[i+1:], matches) {
		return nil
	}
	return u.handsets[i]
}

// configured is recipient, but a configuration that goes straight to a new host shows a new handset there.
func (hs *handsets) configured(m *dissect.Message, u *user, h hop) (c *handset, named bool) {
	c, named = hs.recipient(m, u, h)
	if named || len(m.Configurations) == 0 || hs.links.sharedHost(h, u) {
		return c, named
	}
	unheard := !slices.ContainsFunc(u.handsets, func(c *handset) bool { return c.Address.IsValid() })
	if c != nil && unheard && (len(c.links) == 0 || c.uses(h.near)) {
		return c, true
	}
	// The host may be a proxy, unless this server is known to reach the user's handsets without one.
	isDirect := func(c *handset) bool {
		return c.Address.IsValid() && c.usesLink(linkOf(hostOf(c.Address.Addr()), h.far))
	}
	isNew := !u.isAt(m.Flow.Dst.Addr()) && !hs.clocks.isServerHost(h.near) && m.Route.Hops <= 1 && slices.ContainsFunc(u.handsets, isDirect)
	if c != nil && unheard || isNew {
		return hs.addHandset(stampOf(m), u, netip.AddrPort{}), true
	}
	return c, false
}

// noteServer learns from a handset's own report or log-on that what it is sent to is no handset.
func (hs *handsets) noteServer(m *dissect.Message, x *exchange) {
	far := hostOf(x.leg.server)
	if far != x.near && !hs.clocks.serverHosts[far] {
		hs.clocks.serverHosts[far] = true
	}
	if u := hs.users.add(m.Recipient); u != nil && !u.served && !u.reported && !u.server {
		u.takesReports, u.servedFrom = true, far
	}
}

// responder returns the handset that a response or a media packet comes from, or nil if it could be several.
func (u *user) responder(src netip.AddrPort) *handset {
	if c := u.sole(func(c *handset) bool { return c.Address.Addr() == src.Addr() || c.uses(hostOf(src.Addr())) }); c != nil {
		return c
	}
	return u.only()
}
