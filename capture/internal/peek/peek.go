// Package peek reads numbers from bytes, and says what bytes look like. It keeps no state and reports nothing.
package peek

import (
	"encoding/binary"

	"locsniff/capture/internal/layer"
)

// The lengths of the fixed IP headers.
const (
	IPv4HeaderLen = 20
	IPv6HeaderLen = 40
)

// IPv4FragmentBits are More Fragments and the offset, in the fourth 16-bit word.
const IPv4FragmentBits = 0x3fff

// U16 reads a number in network order.
func U16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }

// U32 reads a number in network order.
func U32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }

// Number reads a number of any length in network order.
func Number(b []byte) (n uint32) {
	for _, c := range b {
		n = n<<8 | uint32(c)
	}
	return n
}

// Pad4 rounds up to a multiple of four.
func Pad4(n int) int { return (n + 3) &^ 3 }

// HasPrefix is bytes.HasPrefix for a constant.
func HasPrefix(b []byte, prefix string) bool {
	return len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix
}

// IsText says whether b starts as a line of a text protocol would.
func IsText(b []byte) bool {
	for _, c := range b[:min(len(b), 8)] {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return len(b) > 0
}

// IsRTP says whether b, which is not empty, has the version of RTP and RTCP.
func IsRTP(b []byte) bool { return b[0]&0xc0 == 0x80 }

// IsIP says whether b starts with an IP version.
func IsIP(b []byte) bool { return len(b) > 0 && (b[0]>>4 == 4 || b[0]>>4 == 6) }

// IPLength returns the length that an IP packet states for itself, or 0.
func IPLength(b []byte) int {
	switch {
	case len(b) < IPv4HeaderLen:
		return 0
	case b[0]>>4 == 4:
		return int(U16(b[2:]))
	case b[0]>>4 == 6:
		return IPv6HeaderLen + int(U16(b[4:]))
	}
	return 0
}

// IsEthernet says whether b has a usual EtherType where an Ethernet frame has it.
func IsEthernet(b []byte) bool {
	if len(b) < 15 {
		return false
	}
	switch kind := layer.EtherType(U16(b[12:])); kind {
	case layer.EtherIPv4:
		return b[14]>>4 == 4
	case layer.EtherIPv6:
		return b[14]>>4 == 6
	default:
		next := kind.Layer()
		return next == layer.VLAN || next == layer.MPLS || next == layer.PPPoE
	}
}

// ChecksumHolds says whether the Internet checksum (RFC 1071) over the parts and a further term is right.
// Only the last part may have an odd length.
func ChecksumHolds(term int, parts ...[]byte) bool {
	sum := uint64(term)
	for _, b := range parts {
		for ; len(b) >= 2; b = b[2:] {
			sum += uint64(U16(b))
		}
		if len(b) == 1 {
			sum += uint64(b[0]) << 8
		}
	}
	return sum%0xffff == 0
}

// ProxyV2 starts version 2 of HAProxy's PROXY protocol, on a stream or in each datagram.
const ProxyV2 = "\r\n\r\n\x00\r\nQUIT\n"

// ProxyHeaderLen returns the length of the PROXY v2 header that b starts with, if all of it is there.
func ProxyHeaderLen(b []byte) (length int, whole bool) {
	const fixedLen = 16
	if len(b) < fixedLen || !HasPrefix(b, ProxyV2) {
		return 0, false
	}
	length = fixedLen + int(U16(b[14:]))
	return length, length <= len(b)
}
