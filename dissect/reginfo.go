package dissect

import (
	"slices"

	"locsniff/internal/xmltree"
)

// Registration is what a reg event says of one identity (RFC 3680 5.1).
type Registration struct {
	Identity Identity
	// Contacts lists those that are active and those that have ended. If the identity itself has ended,
	// the last is a removed Binding for all of them.
	Contacts []Binding
}

// A regInfoReader reads the body of a reg event.
type regInfoReader struct {
	*draft
	xml *xmlReader
}

func (r *regInfoReader) read(body []byte) {
	const maxRegistrations = 64
	m := r.m
	root, err := r.xml.doc.Parse(body)
	if err != nil {
		r.xml.illFormed(err, "reginfo")
		return
	}
	for n := root.First(); n.Exists() && len(m.Registrations) < maxRegistrations; n = n.Next() {
		aor, _ := n.Attribute("aor")
		if len(aor) > 0 {
			m.Registrations = append(m.Registrations, Registration{r.identity(aor), contactsOf(n)})
		}
	}
	for _, registration := range m.Registrations {
		ended := slices.DeleteFunc(slices.Clone(registration.Contacts), func(b Binding) bool { return !b.Removed })
		if len(ended) > 0 {
			m.Sender, m.Purpose, m.Route.Bindings, m.Route.Expired = registration.Identity, LogOff, ended, ended[0].Lapsed
			return
		}
	}
}

func contactsOf(registration xmltree.Node) (contacts []Binding) {
	const maxContacts = 16
	all := Binding{Removed: isTerminated(registration)}
	for n := registration.First(); n.Exists() && len(contacts) < maxContacts; n = n.Next() {
		if string(n.Name()) != "contact" {
			continue
		}
		event, _ := n.Attribute("event")
		expires, _ := n.Attribute("expires")
		uri := n.Child("uri").Text()
		b := newBinding(uri)
		b.setExpiry(expires)
		b.Removed = isTerminated(n)
		b.Lapsed = b.Removed && len(event) > 0 && string(event) != "unregistered"
		all.Lapsed = all.Lapsed || b.Lapsed
		if len(uri) > 0 {
			contacts = append(contacts, b)
		}
	}
	if all.Removed {
		contacts = append(contacts, all)
	}
	return contacts
}

func isTerminated(n xmltree.Node) bool {
	state, _ := n.Attribute("state")
	return string(state) == "terminated"
}
