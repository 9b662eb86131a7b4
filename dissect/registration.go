package dissect

import (
	"bytes"
	"net/netip"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/sipparse"
)

// Binding is a contact that is registered, or removed.
type Binding struct {
	// URI stands for the contact's address, and is 0 for "*", which is all of them.
	URI Digest
	// Address is zero unless the URI holds an IP address.
	Address netip.AddrPort
	Removed bool
	// Expires is 0 where it is not given.
	Expires time.Duration
}

// bindings reads the Contacts, where a contact's own expiry overrides the header (RFC 3261 10.2.1.1).
func bindings(sip *sipparse.Message) []Binding {
	const maxBindings = 16
	contacts := sip.AppendValues(nil, sipparse.Contact)
	list := make([]Binding, 0, min(len(contacts), maxBindings))
	for _, contact := range contacts[:cap(list)] {
		expires := sipparse.Param(contact, "expires")
		if expires == nil {
			expires = sip.Header(sipparse.Expires)
		}
		b := newBinding(sipparse.URI(contact))
		seconds, err := strconv.ParseUint(string(expires), 10, 32)
		if err == nil {
			b.Removed, b.Expires = seconds == 0, time.Duration(seconds)*time.Second
		}
		list = append(list, b)
	}
	return list
}

func newBinding(uri []byte) Binding {
	uri, _, _ = bytes.Cut(uri, []byte(";"))
	if string(uri) == "*" {
		return Binding{}
	}
	return Binding{URI: Digest(xxhash.Sum64(uri)), Address: uriAddress(uri)}
}

// logPurpose tells a log-off by its expiry of 0, where a contact's own overrides the header (RFC 3261 10.2.1.1).
func logPurpose(sip *sipparse.Message) Purpose {
	expires := sip.Header(sipparse.Expires)
	for _, contact := range sip.AppendValues(nil, sipparse.Contact) {
		if own := sipparse.Param(contact, "expires"); own != nil {
			if expires = own; !isZero(own) {
				break
			}
		}
	}
	if isZero(expires) {
		return LogOff
	}
	return LogOn
}

func isZero(number []byte) bool { return len(number) > 0 && len(bytes.Trim(number, "0")) == 0 }

// registered reads the 2xx response to a REGISTER.
func (r *headerReader) registered(sip *sipparse.Message) {
	m := r.m
	m.Sender, m.Recipient = "", r.address(sip.Header(sipparse.To))
	for _, value := range sip.AppendValues(nil, sipparse.AssociatedURI) {
		m.Aliases = append(m.Aliases, r.address(value))
	}
	m.Route.Bindings = bindings(sip)
	if purpose := logPurpose(sip); purpose == LogOff || sip.Header(sipparse.Contact) != nil {
		m.Purpose = purpose
	}
}
