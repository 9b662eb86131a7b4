package sim

import (
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// send puts a SIP message on the wire.
func (h *Handset) send(from wire.Side, message []byte) wire.Sighting {
	s := h.sim
	if h.Transport == UDP {
		return s.link.UDP(s.Clock(), h.addr[from], h.addr[from.Peer()], message)
	}
	if h.conn == nil {
		h.conn = s.link.Dial(s.Clock(), h.addr, [2]uint32{s.dice.Uint32(), s.dice.Uint32()})
	}
	return h.conn.Send(s.Clock(), from, message)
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
	// seen, if set, is told of each copy of the request that passes a tap.
	seen func(wire.Sighting)
	// The rest serves only on a network with flaws: see network.Exchange.
	respond, notice func() mc.Content
	refusal         *network.Refusal
	done            func(status int)
}

// open prepares a request outside any dialog.
func (h *Handset) open(from wire.Side, service mc.Service, method string, parts ...mc.Part) exchange {
	d := h.sim.dice
	names := [2]mc.URI{wire.Client: h.Identity, wire.Server: mc.URI("sip:" + service + "@example.org")}
	claim := [2]string{wire.Client: "P-Preferred-", wire.Server: "P-Asserted-"}[from]
	headers := []string{
		claim + "Identity: <" + string(names[from]) + ">",
		claim + "Service: urn:urn-7:3gpp-service.ims.icsi." + string(service),
		`Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.` + string(service) + `";require;explicit`,
	}
	if h.OnWiFi && from == wire.Client {
		headers = append(headers, "P-Access-Network-Info: IEEE-802.11")
	}
	return exchange{
		Transaction: mc.Transaction{
			Method: method, Target: names[from.Peer()], Via: h.via(from), From: names[from], To: names[from.Peer()],
			FromTag: d.Hex(4), ToTag: d.Hex(4), CallID: d.Hex(8), Sequence: 1,
			UserAgent: string([2]Client{wire.Client: h.Client, wire.Server: serverClient}[from]),
		},
		from:    from,
		request: mc.Content{Headers: headers, Parts: parts},
	}
}

func (h *Handset) via(from wire.Side) string {
	return "SIP/2.0/" + string(h.Transport) + " " + h.addr[from].String() + ";branch=z9hG4bK" + h.sim.dice.Hex(6)
}

func (h *Handset) contact(of wire.Side) mc.URI { return mc.URI("sip:" + h.addr[of].String()) }

// transact plays an exchange.
func (h *Handset) transact(x exchange) {
	if h.Terminal != nil {
		h.Terminal.Carry(h.noteReach(x).forNetwork())
		return
	}
	s, request := h.sim, x.Request(x.request)
	play := func(answered func()) wire.Sighting {
		s.Requests++
		s.After(h.delay(x.from.Peer()), func() {
			h.send(x.from.Peer(), x.Response(200, x.response))
			if answered != nil {
				answered()
			}
		})
		return h.send(x.from, request)
	}
	if h.LoseResponse && x.from == wire.Client {
		const t1 = 500 * time.Millisecond // RFC 3261 17.1.2.2
		h.LoseResponse = false
		s.After(t1, func() { play(nil) })
	}
	sighting := play(x.answered)
	if x.seen != nil {
		x.seen(sighting)
	}
}

func (x exchange) forNetwork() network.Exchange {
	accept := func() mc.Content {
		if x.answered != nil {
			x.answered()
		}
		if x.respond != nil {
			return x.respond()
		}
		return x.response
	}
	return network.Exchange{
		Transaction: x.Transaction, Sender: x.from, Content: x.request,
		Accept: accept, Refusal: x.refusal, Notice: x.notice, Done: x.done, Seen: x.seen,
	}
}
