// Package wrapper finds an IP packet behind a few octets of unknown meaning. Phones, modem loggers, gNBs and
// routers each have their own such header, or label their link wrongly, so one rule stands in for a list.
//
// The rule must find nothing in voice or ciphertext, so it asks for some 35 bits that agree.
package wrapper

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/peek"
)

const (
	// MaxOffset is how far in an IP header is looked for.
	MaxOffset = 128
	// trailerLen is that of a frame check sequence, and of PDCP's MAC-I.
	trailerLen = 4
	// usualIPv4 is the first octet of a header with no options.
	usualIPv4 = 0x45
)

// Source is the hash of a flow or an interface. Its upper bits must be well mixed.
type Source uint64

// Finder remembers the offset for each Source. A collision only costs a search, so the table has a fixed size.
type Finder struct {
	known [1 << 12]finding
}

type finding struct {
	source Source
	offset int
}

func (f *Finder) slot(s Source) *finding { return &f.known[s>>52] }

// Knows says whether an offset is remembered.
func (f *Finder) Knows(s Source) bool { return f.slot(s).source == s }

// Remember keeps an offset, and says whether it is the first for its Source.
func (f *Finder) Remember(s Source, offset int) (first bool) {
	first = !f.Knows(s)
	*f.slot(s) = finding{s, offset}
	return first
}

// Find returns the offset of an IP packet in b, of which the capture lacks the last cut bytes.
// At a remembered offset a fitting length is enough, because offload leaves checksums wrong.
func (f *Finder) Find(s Source, b []byte, cut int) (offset int, found bool) {
	if known := f.slot(s); known.source == s && known.offset < len(b) && Fills(b[known.offset:], cut) {
		return known.offset, true
	}
	if Fills(b, cut) && b[0] == usualIPv4 && peek.U16(b[10:]) == 0 { // a bare packet whose checksum was left to the network card
		return 0, true
	}
	return Search(b, cut)
}

// Search is Find with no memory.
func Search(b []byte, cut int) (offset int, found bool) {
	for offset := range min(MaxOffset+1, len(b)-peek.IPv4HeaderLen+1) {
		if mayStart[b[offset]] && IsSound(b[offset:], cut) {
			return offset, true
		}
	}
	return 0, false
}

// mayStart has the first octets of IPv4 and IPv6 headers.
var mayStart = func() (table [256]bool) {
	for first := range table {
		table[first] = first>>4 == 4 && first&0x0f >= 5 || first>>4 == 6
	}
	return table
}()

// Fills says whether b starts with an IP version and a length that account for all of it, or all but a trailer.
func Fills(b []byte, cut int) bool {
	length := peek.IPLength(b)
	rest := len(b) + cut - length
	return length >= peek.IPv4HeaderLen && mayStart[b[0]] && (rest == 0 || rest == trailerLen)
}

// IsSound says whether b starts with an IP header whose version, length and checksum hold.
func IsSound(b []byte, cut int) bool {
	length := peek.IPLength(b)
	switch {
	case length == 0 || length > len(b)+cut:
		return false
	case b[0]>>4 == 4:
		return isSoundIPv4(b, length, cut)
	}
	return isSoundIPv6(b, length, cut)
}

func isSoundIPv4(b []byte, length, cut int) bool {
	const reservedFlag, dontFragment = 0x8000, 0x4000
	headerLen := int(b[0]&0x0f) * 4
	if headerLen < peek.IPv4HeaderLen || headerLen > min(len(b), length) || peek.U16(b[6:])&reservedFlag != 0 {
		return false
	}
	// A header with options has more forms that chance may hit, so its length must be exact.
	if b[0] != usualIPv4 && !Fills(b, cut) || !peek.ChecksumHolds(0, b[:headerLen]) {
		return false
	}
	// Where bytes take few values, as in quiet speech, a checksum holds more often. So the payload must agree too.
	next, payload := layer.Protocol(b[9]).Layer(), b[headerLen:]
	switch isFragment := peek.U16(b[6:])&peek.IPv4FragmentBits != 0; {
	case next == layer.Unknown || next == layer.IPv6Options || next == layer.IPv6Fragment:
		return false
	case isFragment:
		return peek.U16(b[6:])&dontFragment == 0 || Fills(b, cut)
	case next == layer.UDP && len(payload) >= 8:
		return int(peek.U16(payload[4:])) == length-headerLen
	case next == layer.TCP && len(payload) >= 20:
		return payload[12]>>4 >= 5 && payload[12]&0x0e == 0
	}
	return true
}

// isSoundIPv6 has no header checksum to go by. It takes that of the transport, an exact length, or a sound fragment header.
func isSoundIPv6(b []byte, length, cut int) bool {
	if len(b) < peek.IPv6HeaderLen || length == peek.IPv6HeaderLen {
		return false
	}
	protocol := layer.Protocol(b[6])
	if protocol.Layer() == layer.Unknown || !isInUse(b[8:]) || !isInUse(b[24:]) {
		return false
	}
	if Fills(b, cut) {
		return true
	}
	if protocol.Layer() == layer.IPv6Fragment {
		return isFragmentHeader(b[peek.IPv6HeaderLen:])
	}
	hasChecksum := protocol == layer.ProtocolUDP || protocol == layer.ProtocolTCP || protocol == layer.ProtocolICMPv6
	// The addresses are followed by the payload, so one slice covers both.
	return hasChecksum && length <= len(b) && peek.ChecksumHolds(int(protocol)+length-peek.IPv6HeaderLen, b[8:length])
}

// isFragmentHeader goes by the reserved bits of RFC 8200 4.5, and by a protocol that can carry signalling.
func isFragmentHeader(b []byte) bool {
	if len(b) < 8 || b[1] != 0 || b[3]&0x06 != 0 {
		return false
	}
	next := layer.Protocol(b[0]).Layer()
	return next == layer.UDP || next == layer.TCP || next == layer.ESP
}

// isInUse says whether an IPv6 address starts in a range that IANA has given out, or is local, multicast or NAT64's.
func isInUse(address []byte) bool {
	first := peek.U16(address)
	return first>>8 >= 0xfc || first>>12 == 2 && first&0x01c0 == 0 || first == 0x0064 || first == 0x3fff || peek.U32(address) == 0
}
