package dissect

import (
	"bytes"
	"math"
	"net/netip"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"

	"locsniff/internal/xmltree"
	"locsniff/sipparse"
)

// Route is what a message says of the device that sent it, or that it is for. Proxies leave these
// values alone, so they tell two devices of one user apart where the packets' addresses don't.
type Route struct {
	// Origin is where a request began: its last Via (RFC 3261 18.1.1). Target is the Request-URI.
	// Each is zero unless it holds an IP address.
	Origin, Target netip.AddrPort
	// OverUDP is set where the last Via names UDP, so that the origin resends the request until it is answered.
	OverUDP bool
	// Hops counts a request's Vias: the sender's own, and one for each proxy.
	Hops uint8
	// Bindings lists the contacts that a REGISTER, its 2xx response or a registration NOTIFY names.
	Bindings []Binding
	// Initial is set for a log-on that looks like a handset's first: a REGISTER with CSeq 1, or a service authorisation.
	Initial bool
	// Expired is set where a NOTIFY ends a registration because it ran out.
	Expired bool
}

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

// vias reads a request's Vias. The sender itself wrote the last.
func (d *Decoder) vias(sip *sipparse.Message, r *Route) {
	d.values = sip.AppendValues(d.values[:0], sipparse.Via)
	if len(d.values) == 0 {
		return
	}
	via, _, _ := bytes.Cut(d.values[len(d.values)-1], []byte(";"))
	via = bytes.TrimSpace(via)
	r.Origin = hostPort(via[bytes.LastIndexByte(via, ' ')+1:])
	r.OverUDP, r.Hops = bytes.HasPrefix(via, []byte("SIP/2.0/UDP")), uint8(min(len(d.values), math.MaxUint8))
}

// uriAddress returns the IP address and port of a SIP URI, or zero.
func uriAddress(uri []byte) netip.AddrPort {
	_, rest, _ := bytes.Cut(uri, []byte(":"))
	rest, _, _ = bytes.Cut(rest[bytes.LastIndexByte(rest, '@')+1:], []byte(";"))
	return hostPort(rest)
}

func hostPort(text []byte) netip.AddrPort {
	const defaultPort = 5060
	if len(text) == 0 || text[0] != '[' && !allDigits(text[:1]) {
		return netip.AddrPort{}
	}
	if address, ok := usualHostPort(text); ok {
		return address
	}
	if address, err := netip.ParseAddrPort(string(text)); err == nil {
		return address
	}
	if host, err := netip.ParseAddr(string(bytes.Trim(text, "[]"))); err == nil {
		return netip.AddrPortFrom(host, defaultPort)
	}
	return netip.AddrPort{}
}

// usualHostPort reads IPv4 with a port, which most requests have. Package netip would need a copy of the text.
func usualHostPort(text []byte) (address netip.AddrPort, ok bool) {
	var host [4]byte
	at := 0
	for i := range host {
		n, end := plainNumber(text, at)
		if n > math.MaxUint8 || end == len(text) || text[end] != "...:"[i] {
			return address, false
		}
		host[i], at = byte(n), end+1
	}
	port, end := plainNumber(text, at)
	return netip.AddrPortFrom(netip.AddrFrom4(host), uint16(port)), end == len(text) && port <= math.MaxUint16
}

// plainNumber reads the digits at an offset. With none, too many or a leading zero, the number is the largest there is.
func plainNumber(text []byte, at int) (n uint, end int) {
	for end = at; end < len(text) && text[end]-'0' <= 9; end++ {
		n = n*10 + uint(text[end]-'0')
	}
	if digits := end - at; digits == 0 || digits > 5 || digits > 1 && text[at] == '0' {
		return math.MaxUint, end
	}
	return n, end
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

// registrationState notices a de-registration that the network began: of an identity, or of some of its contacts (RFC 3680 5.1).
func (d *Decoder) registrationState(body []byte) {
	m := d.m
	root, err := d.doc.Parse(body)
	if err != nil {
		d.illFormed(err, "reginfo")
		return
	}
	for registration := root.First(); registration.Exists(); registration = registration.Next() {
		aor, _ := registration.Attribute("aor")
		if len(aor) == 0 {
			continue
		}
		var ended []Binding
		for contact := registration.First(); contact.Exists(); contact = contact.Next() {
			if !isTerminated(contact) {
				continue
			}
			event, _ := contact.Attribute("event")
			m.Route.Expired = string(event) == "expired"
			for uri := contact.First(); uri.Exists(); uri = uri.Next() {
				if string(uri.Name()) == "uri" {
					ended = append(ended, newBinding(bytes.TrimSpace(uri.Text())))
				}
			}
		}
		if isTerminated(registration) {
			ended = []Binding{{}}
		}
		for i := range ended {
			ended[i].Removed = true
		}
		if len(ended) > 0 {
			m.Sender, m.Purpose, m.Route.Bindings = d.identity(aor), LogOff, ended
			return
		}
	}
}

func isTerminated(n xmltree.Node) bool {
	state, _ := n.Attribute("state")
	return string(state) == "terminated"
}
