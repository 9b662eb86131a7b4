package dissect

import (
	"bytes"
	"cmp"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/sipparse"
)

// This file reads REGISTER requests and their responses.

// Binding is a Contact address that is registered, or removed.
type Binding struct {
	// URI stands for the address without its parameters. It is 0 for "*", which is all of them.
	URI Digest
	// Address is zero unless the URI holds an IP address.
	Address netip.AddrPort
	Removed bool
	// Lapsed is set where the network removed it, or it expired: the user did not log off.
	Lapsed bool
	// Expires is 0 where it is not given.
	Expires time.Duration

	parameters string // as sipparse.ComparableURI gives them
}

// Is reports whether two bindings have the same URI, by the rules of RFC 3261 19.1.4.
func (b Binding) Is(other Binding) bool {
	return b.URI == other.URI && sipparse.ParametersMatch(b.parameters, other.parameters)
}

func newBinding(uri []byte) Binding {
	if string(uri) == "*" {
		return Binding{}
	}
	address, parameters := sipparse.ComparableURI(uri)
	return Binding{URI: Digest(xxhash.Sum64String(address)), Address: uriAddress(uri), parameters: parameters}
}

func (b *Binding) setExpiry(seconds []byte) {
	n, err := strconv.ParseUint(string(seconds), 10, 32)
	if err == nil {
		b.Removed, b.Expires = n == 0, time.Duration(n)*time.Second
	}
}

// bindings reads the Contacts. A Contact's own expiry overrides the Expires header (RFC 3261 10.2.1.1).
func bindings(sip *sipparse.Message) []Binding {
	const maxBindings = 16
	contacts := sip.AppendValues(nil, sipparse.Contact)
	list := make([]Binding, 0, min(len(contacts), maxBindings))
	for _, contact := range contacts[:cap(list)] {
		expires := sipparse.Param(contact, "expires")
		if expires == nil {
			expires = sip.Header(sipparse.Expires)
		}
		uri := sipparse.URI(contact)
		if !bytes.Contains(contact, []byte("<")) { // then the parameters are the header's (RFC 3261 20)
			uri, _, _ = bytes.Cut(uri, []byte(";"))
		}
		b := newBinding(uri)
		b.setExpiry(expires)
		list = append(list, b)
	}
	return list
}

// logPurpose tells a log-off by its expiry of 0, for every Contact.
func logPurpose(sip *sipparse.Message) Purpose {
	expires := sip.Header(sipparse.Expires)
	for _, contact := range sip.AppendValues(nil, sipparse.Contact) {
		if own := sipparse.Param(contact, "expires"); own != nil {
			expires = own
			if !isZero(own) {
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

// register reads a REGISTER. The user is in To, also where the S-CSCF sends it for them.
func (r *headerReader) register(sip *sipparse.Message) {
	m, own := r.m, r.inner(func(inner *sipparse.Message) bool { return inner.Method == "REGISTER" })
	m.Sender, m.Recipient, m.Purpose = r.address(sip.Header(sipparse.To)), "", logPurpose(sip)
	m.Route.ThirdParty = own != nil || r.isThirdParty(sip)
	if m.Route.ThirdParty {
		r.thirdParty(sip, own)
	} else {
		r.ownRegister(sip)
	}
}

func (r *headerReader) ownRegister(sip *sipparse.Message) {
	route := &r.m.Route
	sequence, _ := sip.Sequence()
	route.Bindings, route.Initial = bindings(sip), sequence <= 1
	route.Registration = Digest(xxhash.Sum64(sip.Header(sipparse.CallID)))
}

// thirdParty reads the REGISTER with which the S-CSCF tells a server of a user's (TS 24.229 5.4.1.7). Its Via, Contact
// and Call-ID are the S-CSCF's. Only the handset's own REGISTER, which may be inside, says which handset is meant.
func (r *headerReader) thirdParty(sip, own *sipparse.Message) {
	m, granted := r.m, expiryOf(sip)
	m.Route.Origin, m.Route.Bindings, m.Route.Expires, m.Client = netip.AddrPort{}, []Binding{granted}, granted.Expires, ""
	if own == nil {
		return
	}
	var route Route
	r.vias(own, &route)
	m.Route.Origin, m.Client = route.Origin, r.client(own)
	r.ownRegister(own)
	if len(m.Route.Bindings) == 0 {
		m.Route.Bindings = []Binding{granted}
	}
	for i := range m.Route.Bindings {
		if b := &m.Route.Bindings[i]; !b.Removed {
			b.Removed, b.Expires = granted.Removed, cmp.Or(granted.Expires, b.Expires)
		}
	}
	if logPurpose(own) == LogOff { // of one handset, while the user stays registered from another
		m.Purpose = LogOff
	}
}

// expiryOf returns a binding for all of a user's handsets, with the expiry that a third-party REGISTER gives.
func expiryOf(sip *sipparse.Message) (all Binding) {
	all.setExpiry(sip.Header(sipparse.Expires))
	if contacts := bindings(sip); len(contacts) > 0 {
		all.Removed, all.Expires = contacts[0].Removed, contacts[0].Expires
	}
	return all
}

// isThirdParty reports whether a REGISTER, or a response to one, names a server in From and a user in To.
func (r *headerReader) isThirdParty(sip *sipparse.Message) bool {
	from, to := r.address(sip.Header(sipparse.From)), r.address(sip.Header(sipparse.To))
	if from == to || !strings.HasPrefix(string(from), "sip") {
		return false
	}
	name, _, hasName := strings.Cut(string(from), "@")
	return !hasName || strings.Contains(strings.ToLower(name), "cscf") || from == r.address(sip.Header(sipparse.Contact))
}

// inner returns the first wanted message inside a message/sip body, or nil.
func (r *headerReader) inner(wanted func(*sipparse.Message) bool) *sipparse.Message {
	for _, part := range r.parser.Parts {
		if part.Container && part.Type == "message/sip" && wanted(part.Owner) {
			return part.Owner
		}
	}
	return nil
}

// registered reads the 2xx response to a REGISTER.
func (r *headerReader) registered(sip *sipparse.Message) {
	m := r.m
	m.Sender, m.Recipient = "", r.address(sip.Header(sipparse.To))
	for _, value := range sip.AppendValues(nil, sipparse.AssociatedURI) {
		m.Aliases = append(m.Aliases, r.address(value))
	}
	if !m.Route.ThirdParty { // else its Contact is the S-CSCF's
		m.Route.Bindings = bindings(sip)
	}
	if purpose := logPurpose(sip); purpose == LogOff || len(m.Route.Bindings) > 0 {
		m.Purpose = purpose
	}
}

// updatesPublication reports whether a PUBLISH refreshes or changes an earlier one (RFC 3903 4.1).
func updatesPublication(sip *sipparse.Message) bool {
	for name := range sip.Headers() {
		if bytes.EqualFold(name, []byte("SIP-If-Match")) {
			return true
		}
	}
	return false
}
