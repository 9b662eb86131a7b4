package rig

import (
	"net"
	"net/netip"
	"strings"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Serialize has gopacket put headers before a payload.
func Serialize(payload []byte, headers ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true}
	for i, h := range headers {
		if udp, ok := h.(*layers.UDP); ok && i > 0 {
			options.ComputeChecksums = udp.SetNetworkLayerForChecksum(headers[i-1].(gopacket.NetworkLayer)) == nil
		}
	}
	if err := gopacket.SerializeLayers(buf, options, append(headers, gopacket.Payload(payload))...); err != nil {
		panic(err)
	}
	return buf.Bytes()
}

// IPHeader is of the version that the addresses have.
func IPHeader(src, dst netip.AddrPort, protocol layers.IPProtocol) gopacket.SerializableLayer {
	if src.Addr().Is4() {
		return &layers.IPv4{Version: 4, TTL: 64, Protocol: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()}
	}
	return &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice()}
}

// EthernetHeader has fixed addresses.
func EthernetHeader(kind layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: kind}
}

// InEthernet frames an IPv4 packet.
func InEthernet(ip []byte) []byte { return Serialize(ip, EthernetHeader(layers.EthernetTypeIPv4)) }

// UDPPacket is an IP packet.
func UDPPacket(src, dst netip.AddrPort, data []byte) []byte {
	udp := &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}
	return Serialize(data, IPHeader(src, dst, layers.IPProtocolUDP), udp)
}

// ToPort is a UDP packet from ENB to a port of Gateway.
func ToPort(port uint16, data []byte) []byte {
	return UDPPacket(netip.AddrPortFrom(ENB.Addr(), 50000), netip.AddrPortFrom(Gateway.Addr(), port), data)
}

// InGTP tunnels a packet from ENB to Gateway.
func InGTP(ip []byte) []byte {
	return UDPPacket(ENB, Gateway, Serialize(ip, &layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255, TEID: 7}))
}

// TCPPacket takes flags as letters: "SA" is SYN and ACK.
func TCPPacket(src, dst netip.AddrPort, flags string, seq, ack uint32, data []byte) []byte {
	has := func(letter string) bool { return strings.Contains(flags, letter) }
	return Serialize(data, IPHeader(src, dst, layers.IPProtocolTCP), &layers.TCP{
		SrcPort: layers.TCPPort(src.Port()), DstPort: layers.TCPPort(dst.Port()), Seq: seq, Ack: ack, Window: 65535,
		SYN: has("S"), ACK: has("A"), FIN: has("F"), RST: has("R"),
	})
}

// Up is a segment from Handset to Server.
func Up(flags string, seq, ack uint32, data string) []byte {
	return TCPPacket(Handset, Server, flags, seq, ack, []byte(data))
}

// Down is an empty segment from Server to Handset.
func Down(flags string, seq, ack uint32) []byte {
	return TCPPacket(Server, Handset, flags, seq, ack, nil)
}

// Fragments splits an IP packet into pieces of size bytes, a multiple of 8.
func Fragments(packet []byte, id uint16, size int) (out [][]byte) {
	first := layers.LayerTypeIPv4
	if packet[0]>>4 == 6 {
		first = layers.LayerTypeIPv6
	}
	whole := gopacket.NewPacket(packet, first, gopacket.Lazy).NetworkLayer()
	payload := whole.LayerPayload()
	for at := 0; at < len(payload); at += size {
		part, more := payload[at:min(at+size, len(payload))], at+size < len(payload)
		switch ip := whole.(type) {
		case *layers.IPv4:
			if ip.Id, ip.FragOffset, ip.Flags = id, uint16(at/8), 0; more {
				ip.Flags = layers.IPv4MoreFragments
			}
			out = append(out, Serialize(part, ip))
		case *layers.IPv6:
			outer := *ip
			outer.NextHeader = layers.IPProtocolIPv6Fragment
			header := &layers.IPv6Fragment{NextHeader: ip.NextHeader, FragmentOffset: uint16(at / 8), MoreFragments: more, Identification: uint32(id)}
			out = append(out, Serialize(part, &outer, header))
		}
	}
	return out
}

// SCTPData takes flags as letters: "B" begins a message and "E" ends it.
func SCTPData(number uint32, flags, data string) []byte {
	chunk := &layers.SCTPData{TSN: number, BeginFragment: strings.Contains(flags, "B"), EndFragment: strings.Contains(flags, "E")}
	chunk.Payload, chunk.Length = []byte(data), uint16(16+len(data))
	return Serialize(nil, IPHeader(Handset, Server, layers.IPProtocolSCTP), &layers.SCTP{SrcPort: 20000, DstPort: 5060, VerificationTag: 1}, chunk)
}

// SCTPAck acknowledges a TSN of SCTPData.
func SCTPAck(number uint32) []byte {
	sack := &layers.SCTPSack{SCTPChunk: layers.SCTPChunk{Type: layers.SCTPChunkTypeSack}, CumulativeTSNAck: number}
	return Serialize(nil, IPHeader(Server, Handset, layers.IPProtocolSCTP), &layers.SCTP{SrcPort: 5060, DstPort: 20000, VerificationTag: 2}, sack)
}

// The hosts of tests with IPv6.
var (
	Handset6 = netip.MustParseAddrPort("[2001:db8::2]:20000")
	Server6  = netip.MustParseAddrPort("[2001:db8::1]:5060")
)

// SIP is a whole request, which a Recorder wants.
var SIP = []byte("MESSAGE sip:mcptt@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 10.45.0.2:20000;branch=z9hG4bK1\r\n" +
	"Call-ID: 1\r\nCSeq: 1 MESSAGE\r\nContent-Length: 0\r\n\r\n")

// Prefixed puts a header before bytes.
func Prefixed(header string, b []byte) []byte { return Join([]byte(header), b) }

// Zeros returns n of them, for a header.
func Zeros(n int) string { return strings.Repeat("\x00", n) }

// OnLink is a trace of these frames.
func OnLink(link layers.LinkType, frames ...[]byte) *Trace {
	return (&Trace{Link: &link}).Add(frames...)
}
