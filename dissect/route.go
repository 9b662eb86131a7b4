package dissect

import (
	"bytes"
	"math"
	"net/netip"
	"time"

	"locsniff/sipparse"
)

// Route is what a message says of the handset that sent it, or that it is for. Proxies leave these
// values alone, so they tell two handsets of one user apart where the packets' addresses don't.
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
	// ThirdParty is set for a REGISTER that the S-CSCF sends a server on a user's behalf, and for its responses.
	// Origin, Bindings, Initial and Registration are then those of the handset's own REGISTER, if that is inside.
	// If it is not, Bindings has one entry, for all the user's handsets.
	ThirdParty bool
	// Expires is the expiry in a third-party REGISTER.
	Expires time.Duration
	// Registration stands for the Call-ID of the handset's REGISTER, which stays the same until the handset restarts.
	Registration Digest
	// Initial is set for a log-on that looks like a handset's first: a REGISTER with CSeq 1, a first settings PUBLISH, or a service authorisation.
	Initial bool
	// Expired is set where a NOTIFY ends a registration though the user did not log off.
	Expired bool
}

// vias reads a request's Vias. The sender itself wrote the last.
func (r *headerReader) vias(sip *sipparse.Message, route *Route) {
	r.values = sip.AppendValues(r.values[:0], sipparse.Via)
	if len(r.values) == 0 {
		return
	}
	via, _, _ := bytes.Cut(r.values[len(r.values)-1], []byte(";"))
	via = bytes.TrimSpace(via)
	route.Origin = hostPort(via[bytes.LastIndexByte(via, ' ')+1:])
	route.OverUDP, route.Hops = bytes.HasPrefix(via, []byte("SIP/2.0/UDP")), uint8(min(len(r.values), math.MaxUint8))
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
