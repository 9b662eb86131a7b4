// Package wire turns payloads into the Ethernet frames that a tap would see.
package wire

import (
	"net"
	"net/netip"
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
	// frameGap keeps the time stamps of a burst apart.
	frameGap = 12 * time.Microsecond
)

// Link writes frames to a sink. After a write fails it writes no more, and Err says why.
type Link struct {
	sink            Sink
	mtu             int
	last            time.Time
	ipID            uint16
	frame, datagram gopacket.SerializeBuffer
	err             error
}

// NewLink returns a link whose IP packets are at most mtu octets long.
func NewLink(sink Sink, mtu int) *Link {
	return &Link{sink: sink, mtu: mtu, frame: gopacket.NewSerializeBuffer(), datagram: gopacket.NewSerializeBuffer()}
}

// Err returns the first error.
func (l *Link) Err() error { return l.err }

// UDP sends a datagram, in fragments if it must, and returns when its last frame was seen.
func (l *Link) UDP(at time.Time, src, dst netip.AddrPort, payload []byte) time.Time {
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
	return l.last
}

func (l *Link) header(src, dst netip.AddrPort, protocol layers.IPProtocol) *layers.IPv4 {
	l.ipID++
	return &layers.IPv4{
		Version: 4, TTL: 62, Id: l.ipID, Protocol: protocol,
		SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice(),
	}
}

func (l *Link) write(at time.Time, ip *layers.IPv4, payload []byte) {
	eth := &layers.Ethernet{SrcMAC: mac(ip.SrcIP), DstMAC: mac(ip.DstIP), EthernetType: layers.EthernetTypeIPv4}
	data := l.serialize(l.frame, eth, ip, gopacket.Payload(payload))
	if l.last = l.last.Add(frameGap); at.After(l.last) {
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
