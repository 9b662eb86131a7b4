package sim

import (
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
		User:     mc.URI("sip:" + u.Name + "@example.org"),
		identity: mc.URI(fmt.Sprintf("sip:00101%010d@ims.example.org", 1000+n)),
		addr: [2]netip.AddrPort{
			wire.Client: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 45, byte(n >> 8), byte(n)}), uint16(50000+n%10000)),
			wire.Server: netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, 10}), ServerPort),
		},
	}
	if u.Protection != Clear {
		h.key = s.NewKey(mc.CSK, h.User)
	}
	return h
}

func (h *Handset) encoder(service mc.Service) mc.Encoder {
	return mc.Encoder{Service: service, Key: h.key, Terse: h.Protection == Terse, Dice: h.sim.dice}
}

// send puts a SIP message on the wire, and returns when it was complete.
func (h *Handset) send(from wire.Side, message []byte) time.Time {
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

// transact plays an exchange, and returns when its request was first complete.
func (h *Handset) transact(x exchange) time.Time {
	s, request := h.sim, x.Request(x.request)
	play := func(answered func()) time.Time {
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
	x := h.open(wire.Client, h.Service, "REGISTER", token)
	x.Target, x.To = "sip:ims.example.org", h.identity
	x.request.Headers = []string{"Contact: <" + string(h.contact(wire.Client)) + ">;+g.3gpp." + string(h.Service), expires}
	x.response.Headers = x.request.Headers
	h.transact(x)
	for i, service := range append([]mc.Service{h.Service}, otherServices...) {
		h.sim.after(time.Duration(i+1)*200*time.Millisecond, func() {
			x := h.open(wire.Client, service, "PUBLISH", h.encoder(service).Info(mc.Info{Target: h.User}))
			x.request.Headers = append(x.request.Headers, "Event: poc-settings", expires)
			x.response.Headers = []string{"SIP-ETag: " + h.sim.dice.Hex(4), expires}
			h.transact(x)
		})
	}
}

func (h *Handset) record(at time.Time, service mc.Service, source Source, r mc.Report) {
	h.sim.Fixes = append(h.sim.Fixes, Fix{r, at, h.User, service, source, h.key != nil && source != FromFloor})
}
