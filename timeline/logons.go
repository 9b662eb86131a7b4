package timeline

import (
	"cmp"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// logOn takes one that was accepted. The handset is nil where it could be several.
func (rg *registrar) logOn(m *dissect.Message, u *user, c *handset, first bool) {
	// Its user may have gone though the log-off failed, so the next one's MC ID must not name the reports from before.
	if c != nil && c.triedToLeave && m.Route.Initial && !c.isPaired() {
		rg.out.emit(stampOf(m), c, Event{Kind: LoggedOff})
		rg.handsets.changeUser(stampOf(m), c)
	}
	rg.handsets.pair(m, u, c)
	if c == nil && m.Method == "REGISTER" { // behind a B2BUA, only the Call-ID tells which handset renews
		c = u.sole(func(c *handset) bool { return c.isLive() && c.refreshes(m) })
	}
	if c == nil {
		return
	}
	e := Event{Kind: LoggedOn, Service: m.Info.Service, Afresh: m.Route.Initial}
	// Only a routine refresh shows that the handset has been running. Any other log-on may follow a restart.
	routine := m.Info.Service == 0
	if m.Method == "REGISTER" {
		if c.registration == nil {
			c.registration = new(registration)
		}
		r, direct := c.registration, originOf(m).Addr() == c.Address.Addr()
		switch {
		case m.Route.Registration == 0: // a third-party REGISTER that doesn't quote the handset's own
			if r.dialog == 0 {
				rg.out.emit(stampOf(m), c, e)
			}
			return
		case r.direct && !direct: // a B2BUA's copy of one that the capture shows on the handset's own leg
			r.moving = slices.ContainsFunc(m.Route.Bindings, func(b dissect.Binding) bool { return !b.Is(r.binding) })
			return
		}
		routine = c.refreshes(m)
		e.Afresh = !routine && (m.Route.Initial || r.dialog != 0 || first)
		r.bind(m)
		r.dialog, r.direct, r.moving = m.Route.Registration, direct, false
	}
	rg.out.emit(stampOf(m), c, e)
	if routine {
		rg.out.emit(stampOf(m), c, Event{Kind: Heard})
	}
	if m.Route.ThirdParty && m.Route.Expires > 0 {
		rg.out.emit(stampOf(m), c, Event{Kind: Registered, Until: m.Time.Add(m.Route.Expires)})
	}
}

// registered takes the 2xx response to a REGISTER. The exchange is nil where the request is missing.
func (rg *registrar) registered(m *dissect.Message, x *exchange) {
	u := rg.users.add(m.Recipient)
	if u == nil {
		return
	}
	r := u.current.registration
	noneLeft := x == nil && len(m.Route.Bindings) == 0 && r != nil && r.listed // RFC 3261 10.3
	if m.Purpose == dissect.LogOff || noneLeft {
		if !m.Route.ThirdParty || x == nil { // else its request has said which contact
			rg.unbind(m, u, nil, m.Route.Bindings)
		}
		return
	}
	for _, alias := range m.Aliases {
		rg.users.alias(alias, u)
	}
	var sender *handset
	if x != nil {
		sender = x.handset
	}
	if sender != nil && sender.registration != nil && !m.Route.ThirdParty {
		sender.registration.confirm(m.Route.Bindings, instant.Of(m.Time))
	}
	// The response lists every contact in force. A lone one is the sender's, even if a proxy has rewritten it.
	for _, b := range m.Route.Bindings {
		c := u.bound(b)
		if len(m.Route.Bindings) == 1 {
			c = cmp.Or(c, sender)
		}
		if c != nil && b.Expires > 0 {
			rg.out.emit(stampOf(m), c, Event{Kind: Registered, Until: m.Time.Add(b.Expires)})
		}
	}
}

// notified takes a reg event, in which the network says which contacts have ended (RFC 3680).
func (rg *registrar) notified(m *dissect.Message) {
	for _, state := range m.Registrations {
		u := rg.users.find(state.Identity)
		if u == nil {
			continue
		}
		for _, b := range state.Contacts {
			if b.Removed && !rg.isStillActive(b, u, m) {
				rg.unbind(m, u, nil, []dissect.Binding{b})
			}
		}
	}
}

// isStillActive reports whether a reg event that ends a contact also shows that the handset goes on: the contact is active
// under another identity of the user's, or it names no handset and the user's one handset has another contact that is.
func (rg *registrar) isStillActive(ended dissect.Binding, u *user, m *dissect.Message) bool {
	for _, state := range m.Registrations {
		if rg.users.find(state.Identity) != u {
			continue
		}
		for _, b := range state.Contacts {
			if !b.Removed && (u.bound(ended) == nil || u.bound(ended) == u.bound(b)) {
				return true
			}
		}
	}
	return false
}

// logOff takes one that was accepted. The sender is nil where it could be several.
func (rg *registrar) logOff(m *dissect.Message, u *user, sender *handset) {
	rg.handsets.pair(m, u, sender)
	u.extra().logOffDialog, u.rare.logOffSequence = m.Dialog, m.Sequence
	switch {
	case m.Method != "PUBLISH":
		rg.unbind(m, u, sender, m.Route.Bindings)
	case sender == nil:
		rg.out.doubtAll(stampOf(m), u, LostTowards, "a log-off from one of the user's handsets")
	case m.Info.Service == 0 || sender.services&^(1<<m.Info.Service) == 0:
		rg.end(m, sender, false)
	default:
		rg.out.emit(stampOf(m), sender, Event{Kind: LoggedOff, Service: m.Info.Service})
	}
}

// unbind ends the handsets whose contacts are named. Removing an old contact doesn't end the one that replaced it.
func (rg *registrar) unbind(m *dissect.Message, u *user, sender *handset, bindings []dissect.Binding) {
	if len(bindings) == 0 || bindings[0].URI == 0 {
		for _, c := range u.handsets {
			rg.end(m, c, len(bindings) > 0 && bindings[0].Lapsed)
		}
		return
	}
	isOwnRequest := sender != nil
	sender = cmp.Or(sender, u.only())
	for _, b := range bindings {
		switch c := u.bound(b); {
		case c != nil && c.registration != nil && c.registration.moving && originOf(m) != c.Address:
		case c != nil:
			rg.end(m, c, b.Lapsed)
		case sender == nil:
		case sender.registration == nil || sender.registration.binding.URI == 0:
			// Its Contact was never seen, so this may be it, unless the network names an address that is not its own.
			if isOwnRequest || !b.Address.IsValid() || !sender.Address.IsValid() {
				rg.end(m, sender, b.Lapsed)
			}
		case b.Is(sender.registration.other):
			sender.registration.otherUntil = 0
		}
	}
}

// end takes a handset's registration away. One that lapsed is no log-off: the user is still on duty, and can't be reached.
func (rg *registrar) end(m *dissect.Message, c *handset, lapsed bool) {
	u, at := c.user, stampOf(m)
	switch {
	case !c.isLive():
		return
	case lapsed:
		rg.out.emit(at, c, Event{Kind: Registered, Until: m.Time})
		return
	}
	rg.out.emit(at, c, Event{Kind: LoggedOff})
	c.loggedOffAt, c.beside, c.registration = at.time, false, nil
	if i := slices.IndexFunc(u.handsets, (*handset).isLive); i >= 0 {
		u.current = u.handsets[i]
		return
	}
	for _, earlier := range u.handsets { // the next user's MC ID is not theirs either
		earlier.loggedOffAt, earlier.replacedAt = at.time, 0
	}
	if u.rare != nil {
		u.rare.unpaired = nil
	}
}
