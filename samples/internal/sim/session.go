package sim

import (
	"fmt"
	"net/netip"
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// session is the time from a log-on to a log-off or a power cut.
type session struct {
	number int
	// The REGISTERs of a session share a Call-ID, and count up (RFC 3261 10.2).
	callID   string
	sequence int
	expiry   time.Duration
	// unsent are the configurations that the server has yet to deliver, in order.
	unsent []mc.Configuration
}

// inSession returns an action that does nothing once the present session is over.
func (h *Handset) inSession(action func()) func() {
	number := h.session.number
	return func() {
		if number == h.session.number {
			action()
		}
	}
}

func (h *Handset) endSession() {
	h.session, h.reporter = session{number: h.session.number + 1}, reporter{}
}

func (h *Handset) register(contact mc.URI, expiry time.Duration, parts ...mc.Part) exchange {
	x, s := h.open(wire.Client, h.Service, "REGISTER", parts...), &h.session
	if s.callID == "" {
		s.callID = x.CallID
	}
	s.sequence++
	x.Target, x.To, x.CallID, x.Sequence = "sip:ims.example.org", h.Identity, s.callID, s.sequence
	x.request.Headers = []string{"Contact: <" + string(contact) + ">;+g.3gpp." + string(h.Service), expires(expiry)}
	x.response.Headers = x.request.Headers
	x.respond = func() mc.Content { return h.bind(contact, expiry) }
	x.notice = h.thirdPartyRegister
	return x
}

func expires(d time.Duration) string { return fmt.Sprint("Expires: ", int(d.Seconds())) }

func (h *Handset) firstRegister(expiry time.Duration) exchange {
	token := h.encoder(h.Service).Info(mc.Info{AccessToken: "synthetic." + h.sim.dice.Hex(16)})
	return h.register(h.contact(wire.Client), expiry, token)
}

// publish sends the settings that name the user on a service (TS 24.379 7.2).
func (h *Handset) publish(service mc.Service) exchange {
	x := h.open(wire.Client, service, "PUBLISH", h.encoder(service).Info(mc.Info{Target: h.User}))
	x.request.Headers = append(x.request.Headers, "Event: poc-settings", expires(time.Hour))
	x.response.Headers = []string{"SIP-ETag: " + h.sim.dice.Hex(4), expires(time.Hour)}
	return x
}

// LogOn registers for an hour, and publishes the settings of each service. It trusts the network
// to deliver them.
func (h *Handset) LogOn(otherServices ...mc.Service) {
	h.transact(h.firstRegister(time.Hour))
	for i, service := range append([]mc.Service{h.Service}, otherServices...) {
		h.sim.After(time.Duration(i+1)*200*time.Millisecond, func() { h.transact(h.publish(service)) })
	}
}

// Reregister extends the registration of LogOn by an hour.
func (h *Handset) Reregister() { h.transact(h.register(h.contact(wire.Client), time.Hour)) }

// LogOff stops reporting and removes the registration.
func (h *Handset) LogOff() {
	x := h.register(h.contact(wire.Client), 0)
	h.endSession()
	h.Duty.end(h.sim.Now())
	h.transact(x)
}

// FailToLogOff sends a log-off that the registrar refuses, so the user stays on.
func (h *Handset) FailToLogOff(status int) {
	x := h.register(h.contact(wire.Client), 0)
	x.refusal = &network.Refusal{Status: status}
	h.transact(x)
}

// CheckRegistration refreshes the registration at once. If that fails, the client stops and calls lost.
func (h *Handset) CheckRegistration(lost func()) {
	x := h.refresh()
	stop := h.inSession(func() {
		h.endSession()
		lost()
	})
	x.done = func(status int) {
		if status != 200 {
			stop()
		}
	}
	h.transact(x)
}

// insist repeats an exchange until it succeeds or the session ends.
func (h *Handset) insist(prepare func() exchange, then func()) {
	if h.sim.over() {
		return
	}
	x := prepare()
	succeed, retry := h.inSession(then), h.inSession(func() { h.insist(prepare, then) })
	x.done = func(status int) {
		if status == 200 {
			succeed()
		} else {
			h.sim.After(h.sim.dice.Millis(5000, 15_000), retry)
		}
	}
	h.transact(x)
}

// StayOn logs on over a network with flaws, keeps the registration alive, and calls ready when
// the server knows the user.
func (h *Handset) StayOn(expiry time.Duration, ready func()) {
	h.session.expiry = expiry
	if h.Route != nil {
		h.measure()
	}
	registered := func() {
		h.Duty.begin(h.sim.Now())
		h.planKeepAlive()
		h.insist(func() exchange { return h.publish(h.Service) }, ready)
	}
	if h.Unregistered {
		h.Terminal.Provide()
		registered()
		return
	}
	h.insist(func() exchange { return h.firstRegister(expiry) }, func() {
		h.planRefresh()
		registered()
	})
}

func (h *Handset) planKeepAlive() {
	if h.KeepAlive == 0 || h.sim.over() {
		return
	}
	h.sim.After(h.KeepAlive, h.inSession(func() {
		h.Terminal.KeepAlive()
		h.planKeepAlive()
	}))
}

func (h *Handset) refresh() exchange { return h.register(h.contact(wire.Client), h.session.expiry) }

func (h *Handset) planRefresh() {
	h.sim.After(h.session.expiry/2, h.inSession(func() { h.insist(h.refresh, h.planRefresh) }))
}

// Provision has the server deliver a configuration, after any earlier ones, however many tries it
// takes.
func (h *Handset) Provision(c mc.Configuration) {
	h.session.unsent = append(h.session.unsent, c)
	if len(h.session.unsent) == 1 {
		h.deliverNext()
	}
}

func (h *Handset) deliverNext() {
	s := &h.session
	if len(s.unsent) == 0 {
		return
	}
	prepare := func() exchange {
		if s.unsent[0].Scope != mc.Update {
			h.Provisioned = h.sim.Now()
		}
		return h.configuration(s.unsent[0])
	}
	h.insist(prepare, func() {
		s.unsent = s.unsent[1:]
		h.deliverNext()
	})
}

// PowerOff takes the handset off the air with no log-off.
func (h *Handset) PowerOff() {
	h.endSession()
	h.Terminal.Detach()
}

// Crash ends the client with no log-off, on a phone that stays in coverage.
func (h *Handset) Crash() {
	h.endSession()
	h.Terminal.ClosePort()
}

// PowerOn brings it back at a new address, or else at the old one on a new port.
func (h *Handset) PowerOn(newAddress bool) {
	address := h.sim.newAddress()
	if !newAddress {
		address = netip.AddrPortFrom(h.addr[wire.Client].Addr(), address.Port())
	}
	h.attach(address)
}

// Move changes the handset's address in mid-session, and registers the new contact.
func (h *Handset) Move(removeOld bool) {
	old := h.contact(wire.Client)
	h.attach(h.sim.newAddress())
	h.insist(h.refresh, func() {
		if removeOld {
			h.transact(h.register(old, 0))
		}
	})
}
