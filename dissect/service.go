package dissect

import (
	"net/netip"
	"strings"
)

// Service is one of the three Mission Critical services.
type Service uint8

// The services. Zero means that a message belongs to none in particular.
const (
	MCPTT Service = iota + 1
	MCData
	MCVideo
)

// String returns "mcptt", "mcdata" or "mcvideo", and "" for zero.
func (s Service) String() string { return [...]string{"", "mcptt", "mcdata", "mcvideo"}[s] }

// Identity is a SIP identity or an MC service ID: a URI with no display name or parameters, and its host in lower case.
type Identity string

// Number returns the global telephone number in a tel URI or in a SIP URI's user part, or "".
func (id Identity) Number() string {
	_, rest, _ := strings.Cut(string(id), ":")
	if user, _, _ := strings.Cut(rest, "@"); strings.HasPrefix(user, "+") {
		return user
	}
	return ""
}

// isContact reports whether the URI names a handset, by an IP address or a port, and not a user.
func (id Identity) isContact() bool {
	_, host, _ := strings.Cut(string(id), ":")
	host = host[strings.LastIndexByte(host, '@')+1:]
	_, err := netip.ParseAddr(host)
	return err == nil || strings.Contains(host, ":") || strings.HasSuffix(host, ".invalid")
}

// CallKind tells a group call from a private one.
type CallKind uint8

// The kinds of call.
const (
	UnknownCall CallKind = iota
	GroupCall
	PrivateCall
)
