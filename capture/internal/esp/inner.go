package esp

import "encoding/binary"

const (
	protocolICMP, protocolIPv4, protocolTCP, protocolUDP, protocolIPv6 = 1, 4, 6, 17, 41
	protocolGRE, protocolICMPv6, protocolNone, protocolSCTP            = 47, 58, 59, 132
	protocolRouting, protocolDestination                               = 43, 60
)

// isTrivial says that a protocol can hold no signalling, so that a wrong guess costs nothing.
func isTrivial(protocol uint8) bool {
	return protocol == protocolICMP || protocol == protocolICMPv6 || protocol == protocolNone
}

// plausible checks the inner header. A length may be less than the data, by padding for traffic flow confidentiality.
func plausible(in inner) bool {
	in = skipExtensions(in)
	b := in.Data
	u16 := func(at int) int { return int(binary.BigEndian.Uint16(b[at:])) }
	switch in.Protocol {
	case protocolUDP:
		return len(b) >= 8 && u16(4) >= 8 && u16(4) <= len(b) && len(b)-u16(4) < 256
	case protocolTCP:
		return len(b) >= 20 && b[12]>>4 >= 5 && int(b[12]>>4)*4 <= len(b) && b[12]&0x0e == 0 && u16(18) == 0
	case protocolIPv4:
		return len(b) >= 20 && b[0]>>4 == 4 && b[0]&0x0f >= 5 && u16(2) >= 20 && u16(2) <= len(b)
	case protocolIPv6:
		return len(b) >= 40 && b[0]>>4 == 6 && 40+u16(4) <= len(b)
	case protocolSCTP:
		return len(b) >= 16 && b[12] <= 15 && u16(14) >= 4 && 12+u16(14) <= len(b)
	case protocolGRE:
		return len(b) >= 4 && u16(0)&0x4fff == 0
	}
	return false
}

// exact is stricter than plausible, for when the padding proves nothing.
func exact(in inner) bool {
	if !plausible(in) {
		return false
	}
	in = skipExtensions(in)
	b := in.Data
	u16 := func(at int) int { return int(binary.BigEndian.Uint16(b[at:])) }
	switch in.Protocol {
	case protocolUDP:
		return u16(4) == len(b)
	case protocolIPv4:
		return u16(2) == len(b)
	case protocolIPv6:
		return 40+u16(4) == len(b)
	case protocolSCTP:
		return 12+(u16(14)+3)&^3 == len(b)
	}
	return in.Protocol == protocolTCP
}

// skipExtensions steps over the IPv6 extension headers that may follow ESP (RFC 8200 4.1).
func skipExtensions(in inner) inner {
	for (in.Protocol == protocolDestination || in.Protocol == protocolRouting) && len(in.Data) >= 8 {
		in.Protocol, in.Data = in.Data[0], in.Data[min(8+8*int(in.Data[1]), len(in.Data)):]
	}
	return in
}
