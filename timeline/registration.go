package timeline

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// registration is what a contact's REGISTERs have said.
type registration struct {
	// dialog is the Call-ID, which a client keeps until it restarts (RFC 3261 10.2.4).
	dialog dissect.Digest
	// binding is the Contact in force. Other is a second one that is registered until otherUntil, and may be another handset's.
	binding, other dissect.Digest
	otherUntil     instant.Time
	// former holds the Contacts that the same registration had before, which the registrar may still list.
	former []dissect.Digest
	// direct is set once a REGISTER has shown the handset's own address.
	direct bool
	// moving is set where a B2BUA's copy has shown a new Contact, and the handset's own leg has yet to.
	moving bool
	// listed is set once the registrar has listed the contacts in force, so that an empty list means that none is.
	listed bool
}

// refreshes reports whether a REGISTER only renews the contact's registration.
func (c *handset) refreshes(m *dissect.Message) bool {
	return c.registration != nil && c.registration.dialog == m.Dialog
}

// overtook reports whether the user's log-off overtook this log-on, which then doesn't count (RFC 3261 10.3, step 7).
func (u *user) overtook(m *dissect.Message) bool {
	return m.Purpose == dissect.LogOn && u.current.loggedOffAt != 0 &&
		u.rare != nil && m.Dialog == u.rare.logOffDialog && m.Sequence < u.rare.logOffSequence
}

// registrar follows log-ons and log-offs.
type registrar struct {
	*state
	handsets *handsets
}

// logOn takes a REGISTER, a settings PUBLISH or a service authorisation. It reports whether the
// message is routine: one that may follow a restart is no evidence that the handset was running.
func (rg *registrar) logOn(m *dissect.Message, u *user, c *handset) (routine bool) {
	rg.handsets.pair(m, u, c)
	if c == nil && m.Method == "REGISTER" { // behind a B2BUA, only the Call-ID tells which handset renews
		c = u.sole(func(c *handset) bool { return c.isLive() && c.refreshes(m) })
	}
	if c == nil {
		return false
	}
	e := Event{Kind: LoggedOn, Service: m.Info.Service, Afresh: m.Route.Initial}
	routine = m.Info.Service == 0
	if m.Method == "REGISTER" {
		if c.registration == nil {
			c.registration = new(registration)
		}
		r, direct := c.registration, originOf(m).Addr() == c.Address.Addr()
		if r.direct && !direct { // a B2BUA's copy of one that the capture shows on the handset's own leg
			r.moving = slices.ContainsFunc(m.Route.Bindings, func(b dissect.Binding) bool { return b.URI != r.binding })
			return false
		}
		routine = c.refreshes(m)
		e.Afresh = !routine && (m.Route.Initial || r.dialog != 0 || c.heardAt == c.bornAt && len(u.handsets) > 1)
		r.bind(m)
		r.dialog, r.direct, r.moving = m.Dialog, direct, false
	}
	rg.out.emit(stampOf(m), c, e)
	return routine
}

func (r *registration) bind(m *dissect.Message) {
	const maxFormer, usualExpiry = 8, time.Hour // RFC 3261 10.2.1.1; the response tells better
	for _, b := range m.Route.Bindings {
		switch {
		case b.Removed || b.URI == r.binding:
			continue
		case r.binding == 0:
		case m.Dialog == r.dialog:
			r.former = append(r.former[max(0, len(r.former)-maxFormer):], r.binding)
		default:
			r.other, r.otherUntil = r.binding, instant.Of(m.Time).Add(usualExpiry)
		}
		r.binding = b.URI
	}
}

// confirm takes the registrar's list of all the contacts in force.
func (r *registration) confirm(bindings []dissect.Binding, now instant.Time) {
	r.other, r.otherUntil, r.listed = 0, 0, len(bindings) > 0
	for _, b := range bindings {
		if b.URI != r.binding && !slices.Contains(r.former, b.URI) && len(bindings) > 1 && now.Add(b.Expires) > r.otherUntil {
			r.other, r.otherUntil = b.URI, now.Add(b.Expires)
		}
	}
}

// hidesTwo reports whether two contacts are registered, and a B2BUA hides which of them sends what.
func (c *handset) hidesTwo(now instant.Time) bool {
	return c.registration != nil && now < c.registration.otherUntil && !c.Address.IsValid()
}

// registered takes the 2xx response to a REGISTER. The exchange is nil where the request is missing.
func (rg *registrar) registered(m *dissect.Message, x *exchange) {
	u := rg.users.add(m.Recipient)
	if u == nil {
		return
	}
	r := u.current.registration
	if m.Purpose == dissect.LogOff || x == nil && len(m.Route.Bindings) == 0 && r != nil && r.listed { // RFC 3261 10.3
		rg.unbind(m, u, nil)
		return
	}
	for _, alias := range m.Aliases {
		rg.users.alias(alias, u)
	}
	if x != nil && x.handset != nil && x.handset.registration != nil {
		x.handset.registration.confirm(m.Route.Bindings, instant.Of(m.Time))
	}
	// The response lists every contact in force. A lone one is the sender's, even if a proxy has rewritten it.
	for _, b := range m.Route.Bindings {
		c := u.bound(b)
		if c == nil && len(m.Route.Bindings) == 1 && x != nil {
			c = x.handset
		}
		if c != nil && b.Expires > 0 {
			rg.out.emit(stampOf(m), c, Event{Kind: Registered, Until: m.Time.Add(b.Expires)})
		}
	}
}

// bound returns the contact that a binding names, or nil.
func (u *user) bound(b dissect.Binding) *handset {
	for _, c := range slices.Backward(u.handsets) { // a B2BUA's copy may have given an older one the same Contact
		if c.registration != nil && c.registration.binding == b.URI {
			return c
		}
	}
	if c := u.at(b.Address); c != nil {
		return c
	}
	return u.sole(func(c *handset) bool {
		return c.registration == nil && (c.Address.IsValid() && c.Address.Addr() == b.Address.Addr() || c.uses(hostOf(b.Address.Addr())))
	})
}

// logOff takes a request that ends a registration or a service. The sender is nil where it could be several, or is the network.
func (rg *registrar) logOff(m *dissect.Message, u *user, sender *handset) {
	rg.handsets.pair(m, u, sender)
	u.extra().logOffDialog, u.rare.logOffSequence = m.Dialog, m.Sequence
	switch {
	case m.Method != "PUBLISH":
		rg.unbind(m, u, sender)
	case sender == nil:
		rg.out.doubtAll(stampOf(m), u, LostTowards, "a log-off from one of the user's devices")
	case m.Info.Service == 0 || sender.services&^(1<<m.Info.Service) == 0:
		rg.end(m, sender)
	default:
		rg.out.emit(stampOf(m), sender, Event{Kind: LoggedOff, Service: m.Info.Service})
	}
}

// unbind ends the contacts that a de-registration names. Removing an old one doesn't end the one that replaced it.
func (rg *registrar) unbind(m *dissect.Message, u *user, sender *handset) {
	bindings := m.Route.Bindings
	if len(bindings) == 0 || bindings[0].URI == 0 {
		for _, c := range u.handsets {
			rg.end(m, c)
		}
		return
	}
	if sender == nil {
		sender = u.only()
	}
	for _, b := range bindings {
		switch c := u.bound(b); {
		case c != nil && c.registration != nil && c.registration.moving && originOf(m) != c.Address:
		case c != nil:
			rg.end(m, c)
		case sender == nil:
		case sender.registration == nil: // its Contact was never seen, so this may be it
			rg.end(m, sender)
		case sender.registration.other == b.URI:
			sender.registration.otherUntil = 0
		}
	}
}

func (rg *registrar) end(m *dissect.Message, c *handset) {
	u, at := c.user, stampOf(m)
	if c.loggedOffAt != 0 || c.replacedAt != 0 { // the user goes on elsewhere
		return
	}
	if m.Route.Expired {
		rg.out.emit(at, c, Event{Kind: Registered, Until: m.Time})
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
