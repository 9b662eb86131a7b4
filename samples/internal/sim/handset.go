package sim

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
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

// ServerPort is the server's SIP port. No handset uses it.
const ServerPort = 5060

var serverAddress = netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, 10}), ServerPort)

// Unit describes a handset.
type Unit struct {
	Name       string
	Service    mc.Service // on which it reports its location
	Transport  Transport
	Protection Protection
	// Route is nil for a console, which has no location.
	Route *city.Route
	// Altitude adds the altitude to its reports.
	Altitude bool
	// Refresh is how often it takes a fix and tests its triggers; zero means each second.
	Refresh time.Duration
	// Trunk, if set, carries its SIP in place of a connection of its own.
	Trunk *Trunk
}

// Trunk is one TCP connection from a proxy to the server, which many handsets share.
type Trunk struct{ conn *wire.Conn }

// NewTrunk opens a trunk.
func (s *Sim) NewTrunk() *Trunk {
	ends := [2]netip.AddrPort{netip.MustParseAddrPort("192.0.2.20:40000"), serverAddress}
	return &Trunk{s.link.Dial(s.clock(), ends, [2]uint32{s.dice.Uint32(), s.dice.Uint32()})}
}

// Handset is a unit's client, and the server's leg to it.
type Handset struct {
	Unit
	User mc.URI

	// Hung is a fault: the client answers SIP, but sends no report.
	Hung bool
	// DeafToAreas is a fault: the client never fires an area trigger.
	DeafToAreas bool
	// LoseResponse loses the next response on its way from the tap to a UDP handset.
	LoseResponse bool

	sim      *Sim
	identity mc.URI
	key      *mc.Key
	addr     [2]netip.AddrPort // by wire.Side
	conn     *wire.Conn
	receiver receiver
	reporter reporter
}

// Add brings a handset into the simulation. It is silent until it is told to do something.
func (s *Sim) Add(u Unit) *Handset {
	s.handsets++
	n := s.handsets + 1
	h := &Handset{
		Unit: u, sim: s,
		identity: mc.URI(fmt.Sprintf("sip:00101%010d@ims.example.org", 1000+n)),
		addr: [2]netip.AddrPort{
			wire.Client: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 45 + byte(n>>16), byte(n >> 8), byte(n)}), uint16(50000+n%10000)),
			wire.Server: serverAddress,
		},
	}
	if u.Trunk != nil {
		h.conn = u.Trunk.conn
	}
	h.Refresh = cmp.Or(u.Refresh, time.Second)
	h.HandTo(u.Name)
	return h
}

// HandTo gives the handset to a user, who has a key of their own.
func (h *Handset) HandTo(name string) {
	h.Name, h.User = name, mc.URI("sip:"+name+"@example.org")
	h.RenewKey()
}

// RenewKey gives a handset that protects its signalling a new CSK.
func (h *Handset) RenewKey() {
	if h.Protection != Clear {
		h.key = h.sim.NewKey(mc.CSK, h.User)
	}
}

func (h *Handset) encoder(service mc.Service) mc.Encoder {
	return mc.Encoder{Service: service, Key: h.key, Terse: h.Protection == Terse, Dice: h.sim.dice}
}

// send puts a SIP message on the wire.
func (h *Handset) send(from wire.Side, message []byte) wire.Sighting {
	s := h.sim
	if h.Transport == UDP {
		return s.link.UDP(s.clock(), h.addr[from], h.addr[from.Peer()], message)
	}
	if h.conn == nil {
		h.conn = s.link.Dial(s.clock(), h.addr, [2]uint32{s.dice.Uint32(), s.dice.Uint32()})
	}
	return h.conn.Send(s.clock(), from, message)
}

// delay is how long a side takes to react. The handset is a radio round trip from the tap.
func (h *Handset) delay(of wire.Side) time.Duration {
	if of == wire.Server {
		return h.sim.dice.Millis(2, 9)
	}
	return h.sim.dice.Millis(45, 110)
}

// exchange is a SIP request and its 200 response.
type exchange struct {
	mc.Transaction
	from              wire.Side
	request, response mc.Content
	// answered, if set, runs once the response is sent.
	answered func()
}

// open prepares a request outside any dialog.
func (h *Handset) open(from wire.Side, service mc.Service, method string, parts ...mc.Part) exchange {
	d := h.sim.dice
	names := [2]mc.URI{wire.Client: h.identity, wire.Server: mc.URI("sip:" + service + "@example.org")}
	claim := [2]string{wire.Client: "P-Preferred-", wire.Server: "P-Asserted-"}[from]
	headers := []string{
		claim + "Identity: <" + string(names[from]) + ">",
		claim + "Service: urn:urn-7:3gpp-service.ims.icsi." + string(service),
		`Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.` + string(service) + `";require;explicit`,
	}
	return exchange{
		Transaction: mc.Transaction{
			Method: method, Target: names[from.Peer()], Via: h.via(from), From: names[from], To: names[from.Peer()],
			FromTag: d.Hex(4), ToTag: d.Hex(4), CallID: d.Hex(8), Sequence: 1,
		},
		from:    from,
		request: mc.Content{Headers: headers, Parts: parts},
	}
}

func (h *Handset) via(from wire.Side) string {
	return "SIP/2.0/" + string(h.Transport) + " " + h.addr[from].String() + ";branch=z9hG4bK" + h.sim.dice.Hex(6)
}

func (h *Handset) contact(of wire.Side) mc.URI { return mc.URI("sip:" + h.addr[of].String()) }

// transact plays an exchange, and returns the first sighting of its request.
func (h *Handset) transact(x exchange) wire.Sighting {
	s, request := h.sim, x.Request(x.request)
	play := func(answered func()) wire.Sighting {
		s.Requests++
		s.after(h.delay(x.from.Peer()), func() {
			h.send(x.from.Peer(), x.OK(x.response))
			if answered != nil {
				answered()
			}
		})
		return h.send(x.from, request)
	}
	if h.LoseResponse && x.from == wire.Client {
		const t1 = 500 * time.Millisecond // RFC 3261 17.1.2.2
		h.LoseResponse = false
		s.after(t1, func() { play(nil) })
	}
	return play(x.answered)
}

// LogOn registers, then publishes the settings that name the user on each service (TS 24.379 7.2).
func (h *Handset) LogOn(otherServices ...mc.Service) {
	const expires = "Expires: 3600"
	token := h.encoder(h.Service).Info(mc.Info{AccessToken: "synthetic." + h.sim.dice.Hex(16)})
	h.register(expires, token)
	for i, service := range append([]mc.Service{h.Service}, otherServices...) {
		h.sim.after(time.Duration(i+1)*200*time.Millisecond, func() {
			x := h.open(wire.Client, service, "PUBLISH", h.encoder(service).Info(mc.Info{Target: h.User}))
			x.request.Headers = append(x.request.Headers, "Event: poc-settings", expires)
			x.response.Headers = []string{"SIP-ETag: " + h.sim.dice.Hex(4), expires}
			h.transact(x)
		})
	}
}

// LogOff stops reporting and removes the registration.
func (h *Handset) LogOff() {
	h.reporter = reporter{session: h.reporter.session + 1}
	h.register("Expires: 0")
}

func (h *Handset) register(expires string, parts ...mc.Part) {
	x := h.open(wire.Client, h.Service, "REGISTER", parts...)
	x.Target, x.To = "sip:ims.example.org", h.identity
	x.request.Headers = []string{"Contact: <" + string(h.contact(wire.Client)) + ">;+g.3gpp." + string(h.Service), expires}
	x.response.Headers = x.request.Headers
	h.transact(x)
}

func (h *Handset) record(seen wire.Sighting, service mc.Service, source Source, r mc.Report) {
	if !seen.Whole {
		return
	}
	h.sim.Fixes = append(h.sim.Fixes, Fix{r, seen.Time, h.User, service, source, h.key != nil && source != FromFloor})
}
