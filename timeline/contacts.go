package timeline

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// A handset is a contact, not an identity. Each address that an identity is heard from gets a contact of its own.
// A new one is first taken for the same device that has moved. Only when two keep taking turns are they two devices.
const (
	maxContacts = 4
	// stragglerSpan is how long a message may still be on its way from an address that the device has left.
	stragglerSpan = 10 * time.Second
	// Two contacts are side by side after switchesApart turns, each within switchSpan of the last: A, B, A, B.
	switchesApart = 3
	switchSpan    = 15 * time.Minute
)

// contact is one device of a party at one address.
type contact struct {
	// Handset is the contact's present user, and is replaced when that changes.
	*Handset
	party *party
	links []usedLink
	// registration is nil until a REGISTER is seen.
	registration *registration

	// bornAt is when a contact at a new address was first heard, and heardAt when it last was.
	bornAt, heardAt instant.Time
	// replacedAt is when another contact took over, and loggedOffAt when the user logged off. Each is 0 until then.
	replacedAt, loggedOffAt instant.Time
	// services has a bit for each one in which the handset was configured or has reported.
	services uint8
	reported bool
	// overUDP is set where its last request came over UDP, whose port stays the same, unlike a connection's.
	overUDP bool
	// beside is set once it is known to be one of several devices.
	beside bool
	// guessed is set where it was given a configuration only because it seemed to be the party's one device.
	guessed bool
}

func (c *contact) isLive() bool { return c.replacedAt == 0 && c.loggedOffAt == 0 }

// at returns the contact with that address, or nil.
func (p *party) at(address netip.AddrPort) *contact {
	for _, c := range p.contacts {
		if c.Address == address && address.IsValid() {
			return c
		}
	}
	return nil
}

// only returns the contact that a message with no telling address must belong to, or nil if it could be several.
func (p *party) only() *contact {
	var found *contact
	for _, c := range p.contacts {
		switch {
		case !c.isLive() || c.services == 0:
		case found != nil:
			return nil
		default:
			found = c
		}
	}
	return cmp.Or(found, p.current)
}

// likeliest is only, but for a location, which is worth waiting for a telling copy while another contact may still be in use.
func (t *Timeline) likeliest(m *dissect.Message, p *party) *contact {
	mayReturn := func(c *contact) bool { return c.replacedAt != 0 && t.now.Sub(c.replacedAt) < switchSpan }
	if m.HasLocation() && t.clocks.twoLegs && slices.ContainsFunc(p.contacts, mayReturn) {
		return nil
	}
	return p.only()
}

// sender returns the contact that a request comes from, or nil if it could be several.
func (t *Timeline) sender(m *dissect.Message, p *party, h hop) *contact {
	origin := originOf(m)
	c := p.at(origin)
	switch {
	case c != nil:
	case m.Purpose == dissect.LogOff:
		c = p.only()
	case t.isIntermediary(origin, m, p, h):
		t.links.forgetAddress(origin, h)
		c = t.likeliest(m, p)
	default:
		c = t.contactFor(origin, m, p)
	}
	if c != nil {
		t.links.add(c, h)
		t.heardFrom(m, c)
	}
	return c
}

func originOf(m *dissect.Message) netip.AddrPort {
	if m.Route.Origin.IsValid() {
		return m.Route.Origin
	}
	return m.Flow.Src
}

// isIntermediary reports whether a request's origin is no device but a B2BUA, which writes its own Via.
func (t *Timeline) isIntermediary(origin netip.AddrPort, m *dissect.Message, p *party, h hop) bool {
	from := hostOf(origin.Addr())
	if from == h.far { // everything is on one host, as in a lab, so only ports tell
		return t.links.sharedPort(h, p)
	}
	proxied := func(c *contact) bool {
		return c.Address.IsValid() && hostOf(c.Address.Addr()) != from && c.sendsThrough(from)
	}
	return t.clocks.isServerHost(from) || slices.ContainsFunc(p.contacts, proxied) ||
		origin.Addr() == m.Flow.Src.Addr() && t.links.sharedHost(h, p)
}

// contactFor finds the contact that an address which is new to the party belongs to, and else adds one.
func (t *Timeline) contactFor(origin netip.AddrPort, m *dissect.Message, p *party) *contact {
	from, via := hostOf(origin.Addr()), hostOf(m.Flow.Src.Addr())
	var unplaced *contact
	for _, c := range slices.Backward(p.contacts) {
		own := hostOf(c.Address.Addr())
		switch {
		case !c.Address.IsValid() && c.replacedAt != 0: // a B2BUA's copies made it, and the device has its own by now
		case !c.Address.IsValid() && c.uses(via):
			c.Address = origin
			return c
		case !c.Address.IsValid(), own != from && (own == via || t.clocks.isServerHost(own)): // what it had was a proxy's
			unplaced = c
		case own == from && m.Method != "REGISTER" && (!c.overUDP || m.Flow.Transport != capture.UDP):
			return c // a further connection of the same device
		}
	}
	if unplaced != nil {
		unplaced.Address = origin
		if unplaced.registration != nil {
			*unplaced.registration = registration{}
		}
		return unplaced
	}
	return t.addContact(stampOf(m), p, origin)
}

func (t *Timeline) addContact(at stamp, p *party, address netip.AddrPort) *contact {
	if len(p.contacts) == maxContacts {
		t.dropOldestContact(at, p)
	}
	c := &contact{Handset: &Handset{Identity: p.current.Identity, Address: address}, party: p, bornAt: at.time}
	if p.current.loggedOffAt == 0 {
		c.IDs = p.current.IDs
	}
	p.contacts = append(p.contacts, c)
	p.extra().switches = 0
	return c
}

func (t *Timeline) dropOldestContact(at stamp, p *party) {
	const maxUnpaired = 64
	others := slices.DeleteFunc(slices.Clone(p.contacts), func(c *contact) bool { return c == p.current })
	oldest := slices.MinFunc(others, byHeardAt)
	if !oldest.isPaired() && oldest.loggedOffAt == 0 && len(p.extra().unpaired) < maxUnpaired {
		p.rare.unpaired = append(p.rare.unpaired, oldest.Handset)
	}
	p.contacts = slices.DeleteFunc(p.contacts, func(c *contact) bool { return c == oldest })
	t.links.remove(oldest)
	t.emit(at, oldest, Event{Kind: Forgotten})
	t.releaseIDs(oldest.Handset, p)
}

func byHeardAt(a, b *contact) int { return cmp.Compare(a.heardAt, b.heardAt) }

// recipient returns the contact that a request is sent to, or nil if it could be several. Named is set where an address tells.
func (t *Timeline) recipient(m *dissect.Message, p *party, h hop) (c *contact, named bool) {
	for _, address := range [...]netip.AddrPort{m.Route.Target, m.Flow.Dst} {
		if c := p.at(address); c != nil {
			return c, true
		}
	}
	if len(p.contacts) > 1 {
		// The host that it goes to tells nothing if that is a proxy's.
		own := !t.links.sharedHost(h, p) && !t.clocks.isServerHost(h.near)
		for _, matches := range [...]func(*contact) bool{
			func(c *contact) bool { return c.Address.IsValid() && c.Address.Addr() == m.Route.Target.Addr() },
			func(c *contact) bool { return own && c.usesPort(h.near, h.port) },
			func(c *contact) bool { return own && c.uses(h.near) },
		} {
			if c := p.sole(matches); c != nil && (c.isLive() || c.Address.Addr() == m.Flow.Dst.Addr() || c.Address.Addr() == m.Route.Target.Addr()) {
				return c, true
			}
		}
	}
	c = t.likeliest(m, p)
	return c, c != nil && c.Address.Addr() == m.Flow.Dst.Addr()
}

// sole returns the contact that matches, if exactly one does.
func (p *party) sole(matches func(*contact) bool) *contact {
	i := slices.IndexFunc(p.contacts, matches)
	if i < 0 || slices.ContainsFunc(p.contacts[i+1:], matches) {
		return nil
	}
	return p.contacts[i]
}

// heardFrom notes that a contact has sent something, which may show that the device has moved, or that there are two.
func (t *Timeline) heardFrom(m *dissect.Message, c *contact) {
	p, at := c.party, stampOf(m)
	if m.Purpose == dissect.LogOff {
		return
	}
	// A second tap may show a message from before the log-off only after it.
	logsOn := m.Purpose == dissect.LogOn && m.Status == 0 && at.time >= c.loggedOffAt
	if c.loggedOffAt != 0 && (logsOn || len(m.Sightings) > 0 && at.time.Sub(c.loggedOffAt) > transactionTimeout) {
		t.changeUser(at, c)
	}
	c.heardAt = at.time
	if m.Status == 0 {
		c.overUDP = m.Flow.Transport == capture.UDP
	}
	straggler := c.replacedAt != 0 && at.time.Sub(c.replacedAt) <= stragglerSpan
	if c == p.current || c.loggedOffAt != 0 || straggler {
		return
	}
	if !c.beside {
		t.takeOver(m, c)
	}
	p.current = c
}

// takeOver makes c the contact in use, in place of another or beside it.
func (t *Timeline) takeOver(m *dissect.Message, c *contact) {
	p, at, turns := c.party, stampOf(m), c.party.extra()
	if m.Method == "REGISTER" && !c.refreshes(m) || at.time.Sub(turns.switchedAt) > switchSpan {
		turns.switches = 0
	}
	turns.switches++
	turns.switchedAt, c.replacedAt = at.time, 0
	switch old := p.predecessor(m, c); {
	case old == nil:
	case turns.switches >= switchesApart:
		t.setBeside(at, c, old)
		t.setBeside(at, old, c)
	default:
		c.services |= old.services
		c.beside, old.beside, old.replacedAt = old.beside, false, at.time
		t.emit(at, c, Event{Kind: Moved, Other: old.Handset})
	}
}

// predecessor returns the live contact that c may be at a new address, or nil. Of several devices
// it is the one whose registration c continues, else the one that has been quiet the longest.
func (p *party) predecessor(m *dissect.Message, c *contact) (quietest *contact) {
	for _, other := range p.contacts {
		switch {
		case other == c || !other.isLive():
		case m.Method == "REGISTER" && other.refreshes(m):
			return other
		case quietest == nil || other.heardAt < quietest.heardAt:
			quietest = other
		}
	}
	return quietest
}

func (t *Timeline) setBeside(at stamp, c, other *contact) {
	c.beside = true
	t.emit(at, c, Event{Kind: Beside, Other: other.Handset})
	if c.guessed || other.guessed {
		t.emit(at, c, Event{Kind: LostTowards, Reason: otherDevices})
	}
}

// changeUser gives a contact a new Handset, so that the next user of a device has nothing of the last one's.
func (t *Timeline) changeUser(at stamp, c *contact) {
	old, p := c.Handset, c.party
	t.emit(at, c, Event{Kind: Forgotten})
	c.Handset = &Handset{Identity: old.Identity, Address: old.Address}
	c.loggedOffAt, c.services, c.reported, c.guessed = 0, 0, false, false
	if len(p.contacts) == 1 {
		p.dropHistory()
	}
	t.releaseIDs(old, p)
}

// releaseIDs takes a handset's MC IDs from its party, unless another contact has them.
func (t *Timeline) releaseIDs(h *Handset, p *party) {
	for _, id := range h.IDs {
		if id != "" && !p.is(id) {
			t.parties.byID.Remove(id, p)
		}
	}
}
