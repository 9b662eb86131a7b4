package packet

import (
	"encoding/binary"
	"net/netip"

	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// Host is an address as plain memory, which hashes faster than a netip.Addr. IPv4 is mapped into IPv6.
type Host struct{ high, low uint64 }

// HostOf takes 4 or 16 bytes.
func HostOf(b []byte) Host {
	if len(b) == 4 {
		return Host{0, 0xffff<<32 | uint64(peek.U32(b))}
	}
	return Host{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

// Addr converts h.
func (h Host) Addr() netip.Addr {
	if h.high == 0 && h.low>>32 == 0xffff {
		return netip.AddrFrom4([4]byte{byte(h.low >> 24), byte(h.low >> 16), byte(h.low >> 8), byte(h.low)})
	}
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], h.high)
	binary.BigEndian.PutUint64(b[8:], h.low)
	return netip.AddrFrom16(b)
}

// Bytes returns 4 or 16 bytes.
func (h Host) Bytes() []byte { return h.Addr().AsSlice() }

// Address converts 4 or 16 bytes. Any other length, as of a tag that was left out, gives 0.0.0.0.
func Address(b []byte) netip.Addr {
	if a, ok := netip.AddrFromSlice(b); ok {
		return a.Unmap()
	}
	return netip.IPv4Unspecified()
}

// Side is 0 or 1: which end of a FlowKey sends.
type Side uint8

// FlowKey is the same for both directions, and whatever tunnel they were seen in.
type FlowKey struct {
	hosts [2]Host
	ports uint64 // side 0's is the upper half; a key of whole words is compared and hashed in one piece
}

// Set makes k the key of a packet, and returns the side that sent it. It works in place, as every packet needs one.
func (k *FlowKey) Set(src, dst []byte, srcPort, dstPort uint16) (from Side) {
	a, b := HostOf(src), HostOf(dst)
	if srcPort > dstPort || srcPort == dstPort && (a.low > b.low || a.low == b.low && a.high > b.high) {
		a, b, srcPort, dstPort, from = b, a, dstPort, srcPort, 1
	}
	k.hosts[0], k.hosts[1], k.ports = a, b, uint64(srcPort)<<32|uint64(dstPort)
	return from
}

// Equal is ==, without a call.
func (k *FlowKey) Equal(o *FlowKey) bool {
	return k.ports == o.ports && k.hosts[0] == o.hosts[0] && k.hosts[1] == o.hosts[1]
}

// Port returns the port of one side.
func (k *FlowKey) Port(of Side) uint16 { return uint16(k.ports >> (32 * (1 - of))) }

// Flow returns one direction.
func (k *FlowKey) Flow(from Side, t wire.Transport) wire.Flow {
	to := 1 - from
	return wire.Flow{
		Src: netip.AddrPortFrom(k.hosts[from].Addr(), k.Port(from)), Dst: netip.AddrPortFrom(k.hosts[to].Addr(), k.Port(to)), Transport: t,
	}
}

// Hash is the same on every run, so that a table which tolerates collisions still gives the same output.
func (k *FlowKey) Hash() (hash uint64) {
	a, b := k.hosts[0], k.hosts[1]
	for _, word := range [...]uint64{a.high, a.low, b.high, b.low, k.ports} {
		hash = Mix(hash ^ hash>>29 ^ word)
	}
	return hash
}

// Mix spreads the bits of a number over the upper bits of the result (Fibonacci hashing).
func Mix(n uint64) uint64 { return n * 0x9e3779b97f4a7c15 }

// HostPairs is a set that may hold a pair falsely, but costs no allocation and only a few nanoseconds.
type HostPairs [1 << 10]uint64

func hostPairBit(a, b []byte) (word int, bit uint64) {
	hash := Mix(uint64(peek.U32(a[len(a)-4:]))+uint64(peek.U32(b[len(b)-4:]))) >> 48
	return int(hash >> 6), 1 << (hash & 63)
}

// Add takes two addresses in either order.
func (s *HostPairs) Add(a, b []byte) {
	word, bit := hostPairBit(a, b)
	s[word] |= bit
}

// Has takes two addresses in either order.
func (s *HostPairs) Has(a, b []byte) bool {
	word, bit := hostPairBit(a, b)
	return s[word]&bit != 0
}

// Ports is a set of ports.
type Ports [1 << 10]uint64

// Add puts a port in the set.
func (s *Ports) Add(port uint16) { s[port>>6] |= 1 << (port & 63) }

// Has says whether a port is in the set.
func (s *Ports) Has(port uint16) bool { return s[port>>6]&(1<<(port&63)) != 0 }
