package network

import (
	"errors"
	"net/netip"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/wire"
)

// The SIP addresses of the server and its standby, and of the two sides of a proxy or B2BUA.
var (
	ServerAddress  = netip.MustParseAddrPort("192.0.2.10:5060")
	standbyAddress = netip.MustParseAddrPort("192.0.2.11:5060")
	middleOutside  = netip.MustParseAddrPort("198.51.100.20:5060")
	middleInside   = netip.MustParseAddrPort("192.0.2.20:5060")
)

// Network is a Plan at work.
type Network struct {
	plan          Plan
	agenda        *agenda.Agenda
	dice          *dice.Dice
	access        *segment
	core, standby *coreHop
	taps          []*recorder
}

// New builds a network whose taps write their files with create.
func New(plan Plan, a *agenda.Agenda, seed uint64, create Create) *Network {
	n := &Network{plan: plan, agenda: a, dice: dice.New(seed), access: newSegment()}
	n.core = &coreHop{path{net: n, segment: newSegment(), tcp: plan.CoreTCP, ends: [2]netip.AddrPort{middleInside, ServerAddress}}}
	n.standby = &coreHop{n.core.path}
	n.standby.ends[wire.Server] = standbyAddress
	for i, tap := range plan.Taps {
		tap.Offset += plan.ClockError
		r := &recorder{Tap: tap, start: a.Start, create: create, dice: dice.New(seed + 1 + uint64(i))}
		n.taps = append(n.taps, r)
		on := n.access
		if tap.Core {
			on = n.core.segment
		}
		on.taps = append(on.taps, r)
	}
	return n
}

// Close ends the taps' files.
func (n *Network) Close() error {
	err := errors.Join(n.access.link.Err(), n.core.segment.link.Err())
	for _, r := range n.taps {
		err = errors.Join(err, r.closeFile())
	}
	return err
}

// message is a SIP message on one hop.
type message struct {
	from wire.Side
	data []byte
	// seen, if set, is told whenever the message passes the taps.
	seen     func(wire.Sighting)
	arrive   func()
	sequence uint32 // of its first octet, over TCP
}

// hop carries messages between two SIP neighbours.
type hop interface {
	send(m message)
	reliable() bool
	timers() timers
	via(from wire.Side) string
}

// path is the part of a hop that runs past the taps.
type path struct {
	net     *Network
	segment *segment
	ends    [2]netip.AddrPort // by wire.Side
	tcp     bool
	conn    *wire.Conn
}

func (p *path) reliable() bool { return p.tcp }

func (p *path) timers() timers { return wiredTimers }

func (p *path) via(from wire.Side) string {
	transport := "UDP"
	if p.tcp {
		transport = "TCP"
	}
	return "SIP/2.0/" + transport + " " + p.ends[from].String() + ";branch=z9hG4bK" + p.net.dice.Hex(6)
}

// pass takes a message past the taps. Over TCP its receiver acknowledges it at once.
func (p *path) pass(m message) {
	if !p.tcp {
		p.transmit(m)
		return
	}
	m.sequence = p.connection().Reserve(m.from, len(m.data))
	p.transmit(m)
	p.conn.Acknowledge(p.net.agenda.Clock(), m.from.Peer(), m.sequence+uint32(len(m.data)))
}

// transmit writes a message's frames, and tells it whether any tap got them all.
func (p *path) transmit(m message) {
	p.segment.carry(p.net.agenda.Clock(), m.seen, func(now time.Time) {
		if p.tcp {
			p.conn.Transmit(now, m.from, m.sequence, m.data)
		} else {
			p.segment.link.UDP(now, p.ends[m.from], p.ends[m.from.Peer()], m.data)
		}
	})
}

func (p *path) connection() *wire.Conn {
	if p.conn == nil {
		d := p.net.dice
		p.conn = p.segment.link.Dial(p.net.agenda.Clock(), p.ends, [2]uint32{d.Uint32(), d.Uint32()})
	}
	return p.conn
}

// coreHop is the wire from a proxy or B2BUA to the server. It loses nothing.
type coreHop struct{ path }

func (c *coreHop) send(m message) {
	c.pass(m)
	c.net.agenda.After(2*time.Millisecond, m.arrive)
}
