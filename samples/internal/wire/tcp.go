package wire

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Side is one end of a conversation.
type Side int

// The sides.
const (
	Client Side = iota
	Server
)

// Peer returns the other side.
func (s Side) Peer() Side { return 1 - s }

// Conn is a TCP connection.
type Conn struct {
	link *Link
	addr [2]netip.AddrPort
	// next is each side's next sequence number, and received how far its peer has got.
	next, received [2]uint32
}

// Dial writes a handshake. Both arrays are indexed by Side.
func (l *Link) Dial(at time.Time, addr [2]netip.AddrPort, initialSeq [2]uint32) *Conn {
	c := &Conn{link: l, addr: addr, next: initialSeq}
	mss := []layers.TCPOption{{
		OptionType: layers.TCPOptionKindMSS,
		OptionData: binary.BigEndian.AppendUint16(nil, uint16(c.segmentSize())),
	}}
	for _, from := range []Side{Client, Server} {
		c.segment(at, from, layers.TCP{Seq: c.Reserve(from, 1), SYN: true, ACK: from == Server, Options: mss}, nil)
		c.received[from] = c.next[from]
	}
	c.Acknowledge(at, Client, c.next[Server])
	return c
}

// Send writes data and the peer's acknowledgement.
func (c *Conn) Send(at time.Time, from Side, data []byte) Sighting {
	seen := c.Transmit(at, from, c.Reserve(from, len(data)), data)
	c.Acknowledge(at, from.Peer(), c.next[from])
	return seen
}

// Reserve returns the sequence number of a side's next n octets.
func (c *Conn) Reserve(from Side, n int) uint32 {
	sequence := c.next[from]
	c.next[from] += uint32(n)
	return sequence
}

// Transmit writes data, for the first time or again.
func (c *Conn) Transmit(at time.Time, from Side, sequence uint32, data []byte) Sighting {
	missed := c.link.Missed
	for len(data) > 0 {
		n := min(len(data), c.segmentSize())
		c.segment(at, from, layers.TCP{Seq: sequence, ACK: true, PSH: n == len(data)}, data[:n])
		sequence, data = sequence+uint32(n), data[n:]
	}
	return Sighting{c.link.last, c.link.Missed == missed}
}

// Acknowledge writes that a side has received all that comes before a sequence number.
func (c *Conn) Acknowledge(at time.Time, by Side, sequence uint32) {
	c.received[by.Peer()] = sequence
	c.segment(at, by, layers.TCP{Seq: c.next[by], ACK: true}, nil)
}

// Reset writes that a side has dropped the connection.
func (c *Conn) Reset(at time.Time, by Side) {
	c.segment(at, by, layers.TCP{Seq: c.next[by], RST: true, ACK: true}, nil)
}

func (c *Conn) segmentSize() int { return c.link.mtu - ipHeaderSize - tcpHeaderSize }

func (c *Conn) segment(at time.Time, from Side, tcp layers.TCP, data []byte) {
	src, dst := c.addr[from], c.addr[from.Peer()]
	ip := c.link.header(src, dst, layers.IPProtocolTCP)
	ip.Flags = layers.IPv4DontFragment
	tcp.SrcPort, tcp.DstPort = layers.TCPPort(src.Port()), layers.TCPPort(dst.Port())
	tcp.Window = 64240
	if tcp.ACK {
		tcp.Ack = c.received[from.Peer()]
	}
	c.link.keep(tcp.SetNetworkLayerForChecksum(ip))
	c.link.write(at, ip, c.link.serialize(c.link.datagram, &tcp, gopacket.Payload(data)))
}
