package sipparse

import (
	"bytes"
	"net/netip"
	"strconv"
	"strings"
)

// Session is what an SDP body says about where its sender's media come from (RFC 8866).
type Session struct {
	// Control lists the addresses of the m=application sections, which carry floor control (TS 24.380 12).
	Control []netip.AddrPort
	// Voice lists those of the m=audio and m=video sections.
	Voice []netip.AddrPort
	// Paths lists the sender's MSRP URIs (RFC 4975 8.2).
	Paths []string
	// KeyManagement lists the a=key-mgmt values of the form "mikey <base64>" (RFC 4567).
	KeyManagement [][]byte
}

// ParseSDP reads the lines that it knows, and skips the rest. The result shares no bytes with body.
func ParseSDP(body []byte) Session {
	var (
		s           Session
		sessionHost netip.Addr
		inMedia     bool
		section     *[]netip.AddrPort // the list that has the address of the current section, if any
	)
	for line := range bytes.Lines(body) {
		kind, value, _ := strings.Cut(string(trimSpace(line)), "=")
		fields := strings.Fields(value)
		switch {
		case kind == "m" && len(fields) >= 2:
			port, err := strconv.ParseUint(strings.Split(fields[1], "/")[0], 10, 16)
			inMedia, section = true, nil
			if err == nil && port != 0 {
				section = s.listFor(fields[0])
			}
			if section != nil {
				*section = append(*section, netip.AddrPortFrom(sessionHost, uint16(port)))
			}
		case kind == "c" && len(fields) == 3:
			host, _ := netip.ParseAddr(strings.Trim(strings.Split(fields[2], "/")[0], "[]"))
			if !inMedia {
				sessionHost = host
			} else if section != nil {
				last := &(*section)[len(*section)-1]
				*last = netip.AddrPortFrom(host, last.Port())
			}
		case kind == "a":
			s.addAttribute(value)
		}
	}
	return s
}

func (s *Session) listFor(media string) *[]netip.AddrPort {
	switch media {
	case "application":
		return &s.Control
	case "audio", "video":
		return &s.Voice
	}
	return nil
}

func (s *Session) addAttribute(attribute string) {
	name, value, _ := strings.Cut(attribute, ":")
	value = strings.TrimSpace(value)
	switch {
	case name == "path" && value != "":
		s.Paths = append(s.Paths, Endpoint([]byte(value)))
	case name == "key-mgmt" && strings.HasPrefix(value, "mikey"):
		s.KeyManagement = append(s.KeyManagement, []byte(value))
	}
}

// Endpoint returns the URI of the endpoint in an MSRP path: the last, after any relays (RFC 4976).
// It is in lower case, so that two spellings compare equal.
func Endpoint(path []byte) string {
	return strings.ToLower(string(path[bytes.LastIndexAny(path, " \t")+1:]))
}
