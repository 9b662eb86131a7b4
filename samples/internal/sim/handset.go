package sim

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// Transport is what a handset's SIP runs over, as Via names it.
type Transport string

// The transports.
const (
	UDP Transport = "UDP"
	TCP Transport = "TCP"
)

// Protection is how a handset and the server protect their signalling.
type Protection int

// Terse differs from Encrypted in leaving out the optional parts of the XML envelope.
const (
	Clear Protection = iota
	Encrypted
	Terse
)

// Client is a program and its version, as User-Agent names them.
type Client string

// The handsets run one of two versions of a made-up client.
const (
	Released     Client = "Demo/2.1"
	Candidate    Client = "Demo/2.2"
	serverClient Client = "DemoAS/5.0"
)

// Unit describes a handset.
type Unit struct {
	Name       string
	Service    mc.Service // on which it reports its location
	Transport  Transport
	Protection Protection
	Client     Client // Released, if it is empty
	// Route is nil for a console, which has no location.
	Route *city.Route
	// Altitude adds the altitude to its reports.
	Altitude bool
	Reading  Reading
	// Queues keeps its requests while it has no coverage.
	Queues bool
	// KeepAlive, unless zero, is how often it pings its SIP flow (RFC 5626 4.4.1).
	KeepAlive time.Duration
	// OnWiFi leaves it with no cell to report.
	OnWiFi bool
	// Unregistered has the server know it by its address, so that it never sends a REGISTER.
	Unregistered bool
	// Private has its user share their location with no console.
	Private bool
	// SlowPerMille is by how much its periodic timer runs slow, or below zero fast.
	SlowPerMille int64
	// Refresh is how often it takes a fix and tests its triggers; zero means each second.
	Refresh time.Duration
	// Trunk, if set, carries its SIP in place of a connection of its own.
	Trunk *Trunk
}

// Trunk is one TCP connection from a proxy to the server, which many handsets share.
type Trunk struct{ conn *wire.Conn }

// NewTrunk opens a trunk.
func (s *Sim) NewTrunk() *Trunk {
	ends := [2]netip.AddrPort{netip.MustParseAddrPort("192.0.2.20:40000"), network.ServerAddress}
	return &Trunk{s.link.Dial(s.Clock(), ends, [2]uint32{s.dice.Uint32(), s.dice.Uint32()})}
}

// Handset is a unit's client, and the server's leg to it.
type Handset struct {
	Unit
	User, Identity mc.URI // the MC ID and the SIP identity
	// Alias is the functional alias of whoever holds the handset. A query ByAlias needs one.
	Alias mc.URI
	Fault Fault
	// Relay is what goes wrong with its locations between the server and a console.
	Relay RelayFault
	// Duty is kept only on a network with flaws.
	Duty Duty
	// Provisioned is when Provision last sent a configuration that is not an Update.
	Provisioned time.Duration
	// Terminal is nil on a perfect network.
	Terminal *network.Terminal
	// LoseResponse loses the next response on its way from the tap to a UDP handset.
	LoseResponse bool

	sim      *Sim
	key      *mc.Key
	addr     [2]netip.AddrPort // by wire.Side
	conn     *wire.Conn
	reached  time.Duration // when an exchange last succeeded
	receiver receiver
	reporter reporter
	session  session
}

// Add brings a handset into the simulation. It is silent until it is told to do something.
func (s *Sim) Add(u Unit) *Handset {
	h := &Handset{Unit: u, sim: s}
	h.addr[wire.Server] = network.ServerAddress
	if s.net != nil {
		device := network.Device{Name: u.Name, TCP: u.Transport == TCP, Queues: u.Queues}
		if u.Route != nil {
			device.Cell = func() city.Cell { return h.receiver.radio.Serving }
		}
		h.Terminal = s.net.Join(device)
		s.handsets = append(s.handsets, h)
	}
	h.attach(s.newAddress())
	h.Identity = mc.URI(fmt.Sprintf("sip:00101%010d@ims.example.org", 1001+s.addresses))
	if u.Trunk != nil {
		h.conn = u.Trunk.conn
	}
	h.Refresh, h.Client = cmp.Or(u.Refresh, time.Second), cmp.Or(u.Client, Released)
	h.HandTo(u.Name)
	return h
}

// newAddress returns an address that no handset has had.
func (s *Sim) newAddress() netip.AddrPort {
	s.addresses++
	n := s.addresses + 1
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 45 + byte(n>>16), byte(n >> 8), byte(n)}), uint16(50000+n%10000))
}

// attach gives the handset an address. Its old connection is left open, as a handset leaves it.
func (h *Handset) attach(address netip.AddrPort) {
	h.addr[wire.Client], h.conn = address, nil
	if h.Terminal != nil {
		h.Terminal.Attach(address)
	}
}

// UserID returns the MC ID of a name.
func UserID(name string) mc.URI { return mc.URI("sip:" + name + "@example.org") }

// HandTo gives the handset to a user, with a new key if it protects its signalling.
func (h *Handset) HandTo(name string) {
	h.User = UserID(name)
	if h.Protection != Clear {
		h.UseKey(h.sim.NewKey(mc.CSK, h.User))
	}
}

// UseKey has the handset and the server protect their signalling with a CSK from now on.
func (h *Handset) UseKey(k *mc.Key) { h.key = k }

func (h *Handset) encoder(service mc.Service) mc.Encoder {
	return mc.Encoder{Service: service, Key: h.key, Terse: h.Protection == Terse, Dice: h.sim.dice}
}
