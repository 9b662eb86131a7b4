package timeline

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// registration is what a handset's REGISTERs have said.
type registration struct {
	// dialog is the Call-ID, which a client keeps until it restarts (RFC 3261 10.2.4).
	dialog dissect.Digest
	// binding is the Contact in force. Other is a second one that is registered until otherUntil, and may be another handset's.
	binding, other dissect.Binding
	otherUntil     instant.Time
	// former holds the Contacts that the same registration had before, which the registrar may still list.
	former []dissect.Binding
	// direct is set once a REGISTER has shown the handset's own address.
	direct bool
	// moving is set where a B2BUA's copy has shown a new Contact, and the handset's own leg has yet to.
	moving bool
	// listed is set once the registrar has listed the contacts in force, so that an empty list means that none is.
	listed bool
}

// refreshes reports whether a REGISTER only renews the handset's registration.
func (c *handset) refreshes(m *dissect.Message) bool {
	return c.registration != nil && c.registration.dialog == m.Route.Registration
}

// overtook reports whether the user's log-off overtook this log-on, which then doesn't count (RFC 3261 10.3, step 7).
func (u *user) overtook(m *dissect.Message) bool {
	return m.Purpose == dissect.LogOn && u.current.loggedOffAt != 0 &&
		u.rare != nil && m.Dialog == u.rare.logOffDialog && m.Sequence < u.rare.logOffSequence
}

func (r *registration) bind(m *dissect.Message) {
	const maxFormer, usualExpiry = 8, time.Hour // RFC 3261 10.2.1.1; the response tells better
	for _, b := range m.Route.Bindings {
		switch {
		case b.Removed || b.URI == 0 || b.Is(r.binding):
			continue
		case r.binding.URI == 0:
		case m.Route.Registration == r.dialog:
			r.former = append(r.former[max(0, len(r.former)-maxFormer):], r.binding)
		default:
			r.other, r.otherUntil = r.binding, instant.Of(m.Time).Add(usualExpiry)
		}
		r.binding = b
	}
}

// confirm takes the registrar's list of all the contacts in force.
func (r *registration) confirm(bindings []dissect.Binding, now instant.Time) {
	r.otherUntil, r.listed = 0, len(bindings) > 0
	for _, b := range bindings {
		if !b.Is(r.binding) && !slices.ContainsFunc(r.former, b.Is) && len(bindings) > 1 && now.Add(b.Expires) > r.otherUntil {
			r.other, r.otherUntil = b, now.Add(b.Expires)
		}
	}
}

// hidesTwo reports whether two contacts are registered, and a B2BUA hides which of them sends what.
func (c *handset) hidesTwo(now instant.Time) bool {
	return c.registration != nil && now < c.registration.otherUntil && !c.Address.IsValid()
}

// bound returns the handset that a binding names, or nil.
func (u *user) bound(b dissect.Binding) *handset {
	for _, c := range slices.Backward(u.handsets) { // a B2BUA's copy may have given an older one the same Contact
		if c.registration != nil && b.Is(c.registration.binding) {
			return c
		}
	}
	c := u.at(b.Address)
	if c != nil && (c.registration == nil || c.registration.binding.URI == 0 || c.registration.binding.Address != b.Address) {
		return c // its own Contact is not known, or a proxy has rewritten it
	}
	return u.sole(func(c *handset) bool {
		return c.registration == nil && (c.Address.IsValid() && c.Address.Addr() == b.Address.Addr() || c.uses(hostOf(b.Address.Addr())))
	})
}
