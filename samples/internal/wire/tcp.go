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

// Conn is a TCP connection that loses nothing.
type Conn struct {
	link *Link
	addr [2]netip.AddrPort
	next [2]uint32 // each side's next sequence number
}

// Dial writes a handshake. Both arrays are indexed by Side.
func (l *Link) Dial(at time.Time, addr [2]netip.AddrPort, initialSeq [2]uint32) *Conn {
	c := &Conn{link: l, addr: addr, next: initialSeq}
	mss := []layers.TCPOption{{
		OptionType: layers.TCPOptionKindMSS,
		OptionData: binary.BigEndian.AppendUint16(nil, uint16(c.segmentSize())),
	}}
	c.segment(at, Client, layers.TCP{SYN: true, Options: mss}, nil)
	c.segment(at, Server, layers.TCP{SYN: true, ACK: true, Options: mss}, nil)
	c.segment(at, Client, layers.TCP{ACK: true}, nil)
	return c
}

// Send writes data and the peer's acknowledgement.
func (c *Conn) Send(at time.Time, from Side, data []byte) Sighting {
	missed := c.link.Missed
	for len(data) > 0 {
		n := min(len(data), c.segmentSize())
		c.segment(at, from, layers.TCP{ACK: true, PSH: n == len(data)}, data[:n])
		data = data[n:]
	}
	seen := Sighting{c.link.last, c.link.Missed == missed}
	c.segment(at, from.Peer(), layers.TCP{ACK: true}, nil)
	return seen
}

func (c *Conn) segmentSize() int { return c.link.mtu - ipHeaderSize - tcpHeaderSize }

func (c *Conn) segment(at time.Time, from Side, tcp layers.TCP, data []byte) {
	src, dst := c.addr[from], c.addr[from.Peer()]
	ip := c.link.header(src, dst, layers.IPProtocolTCP)
	ip.Flags = layers.IPv4DontFragment
	tcp.SrcPort, tcp.DstPort = layers.TCPPort(src.Port()), layers.TCPPort(dst.Port())
	tcp.Seq, tcp.Window = c.next[from], 64240
	if tcp.ACK {
		tcp.Ack = c.next[from.Peer()]
	}
	c.link.keep(tcp.SetNetworkLayerForChecksum(ip))
	c.link.write(at, ip, c.link.serialize(c.link.datagram, &tcp, gopacket.Payload(data)))
	c.next[from] += uint32(len(data))
	if tcp.SYN {
		c.next[from]++
	}
}
