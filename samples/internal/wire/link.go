// Package wire turns payloads into the Ethernet frames that a tap would see.
package wire

import (
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Sink takes frames in time order. The data is valid only during the call.
type Sink interface {
	WritePacket(info gopacket.CaptureInfo, data []byte) error
}

// Sizes of the largest IP packet.
const (
	EthernetMTU = 1500
	LoopbackMTU = 65535
)

const (
	ipHeaderSize  = 20
	tcpHeaderSize = 20
)

// Link writes frames to a sink. After a write fails it writes no more, and Err says why.
type Link struct {
	// FrameGap keeps the time stamps of a burst apart. NewLink sets it to that of 1 Gbit/s.
	FrameGap time.Duration
	// Miss, if set, is asked of each frame whether the tap misses it. Missed counts those.
	Miss   func() bool
	Missed int

	sink            Sink
	mtu             int
	last            time.Time
	ipID            uint16
	frame, datagram gopacket.SerializeBuffer
	err             error
}

// NewLink returns a link whose IP packets are at most mtu octets long.
func NewLink(sink Sink, mtu int) *Link {
	return &Link{
		FrameGap: 12 * time.Microsecond, sink: sink, mtu: mtu,
		frame: gopacket.NewSerializeBuffer(), datagram: gopacket.NewSerializeBuffer(),
	}
}

// Err returns the first error.
func (l *Link) Err() error { return l.err }

// Sighting is what a tap saw of a payload.
type Sighting struct {
	Time  time.Time // of its last frame
	Whole bool      // no frame of it was missed
}

// UDP sends a datagram, in fragments if it must.
func (l *Link) UDP(at time.Time, src, dst netip.AddrPort, payload []byte) Sighting {
	missed := l.Missed
	ip := l.header(src, dst, layers.IPProtocolUDP)
	udp := &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}
	l.keep(udp.SetNetworkLayerForChecksum(ip))
	rest := l.serialize(l.datagram, udp, gopacket.Payload(payload))
	for room := (l.mtu - ipHeaderSize) &^ 7; len(rest) > l.mtu-ipHeaderSize; rest = rest[room:] {
		ip.Flags = layers.IPv4MoreFragments
		l.write(at, ip, rest[:room])
		ip.FragOffset += uint16(room / 8)
	}
	ip.Flags = 0
	l.write(at, ip, rest)
	return Sighting{l.last, l.Missed == missed}
}

// PortUnreachable answers a datagram from src to dst, at which no program listens (RFC 792).
func (l *Link) PortUnreachable(at time.Time, src, dst netip.AddrPort, payload []byte) {
	const udpHeaderSize = 8
	ip := l.header(src, dst, layers.IPProtocolUDP)
	udp := &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}
	l.keep(udp.SetNetworkLayerForChecksum(ip))
	quoted := slices.Clone(l.serialize(l.datagram, ip, udp, gopacket.Payload(payload))[:ipHeaderSize+udpHeaderSize])
	icmp := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(layers.ICMPv4TypeDestinationUnreachable, layers.ICMPv4CodePort)}
	l.write(at, l.header(dst, src, layers.IPProtocolICMPv4), l.serialize(l.datagram, icmp, gopacket.Payload(quoted)))
}

func (l *Link) header(src, dst netip.AddrPort, protocol layers.IPProtocol) *layers.IPv4 {
	l.ipID++
	return &layers.IPv4{
		Version: 4, TTL: 62, Id: l.ipID, Protocol: protocol,
		SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice(),
	}
}

func (l *Link) write(at time.Time, ip *layers.IPv4, payload []byte) {
	if l.Miss != nil && l.Miss() {
		l.Missed++
		return
	}
	eth := &layers.Ethernet{SrcMAC: mac(ip.SrcIP), DstMAC: mac(ip.DstIP), EthernetType: layers.EthernetTypeIPv4}
	data := l.serialize(l.frame, eth, ip, gopacket.Payload(payload))
	l.last = l.last.Add(l.FrameGap)
	if at.After(l.last) {
		l.last = at
	}
	if l.err == nil {
		l.err = l.sink.WritePacket(gopacket.CaptureInfo{Timestamp: l.last, CaptureLength: len(data), Length: len(data)}, data)
	}
}

func (l *Link) serialize(buf gopacket.SerializeBuffer, stack ...gopacket.SerializableLayer) []byte {
	l.keep(gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...))
	return buf.Bytes()
}

func (l *Link) keep(err error) {
	if l.err == nil {
		l.err = err
	}
}

// mac gives each network one locally administered address, as if behind its own router.
func mac(ip net.IP) net.HardwareAddr { return net.HardwareAddr{0x02, 0, 0, 0, ip[0], ip[1]} }
