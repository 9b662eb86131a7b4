package e2e

import (
	"bytes"
	"io"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// epoch is when every synthetic capture begins.
var epoch = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)

func be16(n int) []byte    { return []byte{byte(n >> 8), byte(n)} }
func be32(n uint32) []byte { return slices.Concat(be16(int(n>>16)), be16(int(n))) }

func serialise(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBufferExpectedSize(64, 0)
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, stack...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

// A datagram is an IP packet of either version, before fragmentation.
type datagram struct {
	src, dst netip.Addr
	protocol layers.IPProtocol
	payload  []byte
}

func (d datagram) whole() []byte { return d.fragment(0, 0, len(d.payload)) }

// fragment returns the IP packet that carries a range of the payload.
func (d datagram) fragment(id uint16, from, to int) []byte {
	data, more := gopacket.Payload(d.payload[from:to]), to < len(d.payload)
	if d.src.Is4() {
		ip := &layers.IPv4{Version: 4, TTL: 64, Id: id, FragOffset: uint16(from / 8),
			Protocol: d.protocol, SrcIP: d.src.AsSlice(), DstIP: d.dst.AsSlice()}
		if more {
			ip.Flags = layers.IPv4MoreFragments
		}
		return serialise(ip, data)
	}
	ip := &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: d.protocol, SrcIP: d.src.AsSlice(), DstIP: d.dst.AsSlice()}
	if from == 0 && !more {
		return serialise(ip, data)
	}
	ip.NextHeader = layers.IPProtocolIPv6Fragment
	return serialise(ip, &layers.IPv6Fragment{NextHeader: d.protocol, FragmentOffset: uint16(from / 8),
		MoreFragments: more, Identification: uint32(id)}, data)
}

// A flow is one direction between two ports.
type flow struct {
	src, dst netip.AddrPort
	next     uint32 // TCP sequence number
	back     *flow
}

// toServer returns the flow from a client to the server of its IP version.
func toServer(client netip.Addr) *flow {
	server := netip.MustParseAddrPort("192.0.2.10:5060")
	if client.Is6() {
		server = netip.MustParseAddrPort("[2001:db8::10]:5060")
	}
	// The client's sequence numbers soon wrap around.
	f := &flow{src: netip.AddrPortFrom(client, 50000), dst: server, next: 1<<32 - 5000}
	f.back = &flow{src: f.dst, dst: f.src, next: 7000, back: f}
	return f
}

func client4(n int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)})
}
func client6(n int) netip.Addr {
	return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 0, 1, 15: byte(n)})
}

func (f *flow) carry(protocol layers.IPProtocol, payload []byte) datagram {
	return datagram{f.src.Addr(), f.dst.Addr(), protocol, payload}
}

func (f *flow) udp(data string) datagram {
	header := &layers.UDP{SrcPort: layers.UDPPort(f.src.Port()), DstPort: layers.UDPPort(f.dst.Port())}
	return f.carry(layers.IPProtocolUDP, serialise(header, gopacket.Payload(data)))
}

func (f *flow) tcp(header layers.TCP, data string) datagram {
	header.SrcPort, header.DstPort, header.Window = layers.TCPPort(f.src.Port()), layers.TCPPort(f.dst.Port()), 65535
	if header.ACK {
		header.Ack = f.back.next
	}
	return f.carry(layers.IPProtocolTCP, serialise(&header, gopacket.Payload(data)))
}

func (f *flow) syn(ack bool) datagram {
	return f.tcp(layers.TCP{Seq: f.next - 1, SYN: true, ACK: ack}, "")
}

// segment returns a range of data, which starts at the flow's next sequence number.
func (f *flow) segment(data string, from, to int) datagram {
	return f.tcp(layers.TCP{Seq: f.next + uint32(from), ACK: true}, data[from:to])
}

// A tap writes a pcap file of raw IP packets.
type tap struct {
	t    testing.TB
	file *pcapgo.Writer
	now  time.Time
	step time.Duration
}

func newTap(t testing.TB, w io.Writer) *tap {
	c := &tap{t, pcapgo.NewWriter(w), epoch, 100 * time.Microsecond}
	must(t, c.file.WriteFileHeader(262144, layers.LinkTypeRaw))
	return c
}

// record returns the capture of what script sends.
func record(t testing.TB, script func(*tap)) string {
	var file bytes.Buffer
	script(newTap(t, &file))
	return file.String()
}

func (c *tap) packet(data []byte) {
	c.now = c.now.Add(c.step)
	if err := c.file.WritePacket(gopacket.CaptureInfo{Timestamp: c.now, CaptureLength: len(data), Length: len(data)}, data); err != nil {
		c.t.Fatal(err)
	}
}

func (c *tap) send(d datagram)          { c.packet(d.whole()) }
func (c *tap) wait(pause time.Duration) { c.now = c.now.Add(pause) }

func (c *tap) connect(f *flow) *flow {
	c.send(f.syn(false))
	c.send(f.back.syn(true))
	c.send(f.segment("", 0, 0))
	return f
}

// stream sends data over TCP in full segments.
func (c *tap) stream(f *flow, data string) {
	const mss = 1460
	for from := 0; from < len(data); from += mss {
		c.send(f.segment(data, from, min(from+mss, len(data))))
	}
	f.next += uint32(len(data))
}

// exchange sends a request and its 200 over UDP.
func (c *tap) exchange(f *flow, m message) {
	c.send(f.udp(m.request()))
	c.send(f.back.udp(m.ok()))
}
