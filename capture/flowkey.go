package capture

import (
	"encoding/binary"
	"net/netip"
)

// host is an address as plain memory, which hashes faster than a netip.Addr. IPv4 is mapped into IPv6.
type host struct{ high, low uint64 }

func hostOf(b []byte) host {
	if len(b) == 4 {
		return host{0, 0xffff<<32 | uint64(be32(b))}
	}
	return host{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

func (h host) addr() netip.Addr {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], h.high)
	binary.BigEndian.PutUint64(b[8:], h.low)
	return netip.AddrFrom16(b).Unmap()
}

func (h host) bytes() []byte { return h.addr().AsSlice() }

// side is 0 or 1: which end of a flowKey sends.
type side uint8

// flowKey is the same for both directions, and whatever tunnel they were seen in. It has no padding.
type flowKey struct {
	hosts [2]host
	ports [2]uint16
	// relayed is 1 for a connection that is known only from HEP or exported PDUs.
	relayed uint32
}

func newFlowKey(src, dst []byte, srcPort, dstPort uint16) (flowKey, side) {
	a, b := hostOf(src), hostOf(dst)
	if srcPort < dstPort || srcPort == dstPort && (a.low < b.low || a.low == b.low && a.high <= b.high) {
		return flowKey{hosts: [2]host{a, b}, ports: [2]uint16{srcPort, dstPort}}, 0
	}
	return flowKey{hosts: [2]host{b, a}, ports: [2]uint16{dstPort, srcPort}}, 1
}

func (k *flowKey) flow(from side, t Transport) Flow {
	to := 1 - from
	return Flow{netip.AddrPortFrom(k.hosts[from].addr(), k.ports[from]), netip.AddrPortFrom(k.hosts[to].addr(), k.ports[to]), t}
}
