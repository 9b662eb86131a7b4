package sim

import (
	"net/netip"
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// Call is a prearranged MCPTT group call: its signalling and floor control, but no speech.
type Call struct{ legs []*callLeg }

type callLeg struct {
	*Handset
	invite exchange
	floor  [2]netip.AddrPort // by wire.Side
	ssrc   [2]uint32
}

// Call calls the members of a group.
func (h *Handset) Call(g Group, members ...*Handset) *Call {
	const session = "prearranged"
	c := &Call{}
	c.invite(h, wire.Client, mc.Info{SessionType: session, Target: g.ID})
	for _, m := range members {
		c.invite(m, wire.Server, mc.Info{SessionType: session, Target: m.User, CallingUser: h.User, CallingGroup: g.ID})
	}
	return c
}

func (c *Call) invite(h *Handset, from wire.Side, info mc.Info) {
	l := &callLeg{Handset: h}
	for side, addr := range h.addr {
		l.floor[side] = netip.AddrPortFrom(addr.Addr(), uint16(20002+10000*side+4*len(c.legs)))
		l.ssrc[side] = h.sim.dice.Uint32()
	}
	c.legs = append(c.legs, l)

	contact := func(of wire.Side) string { return "Contact: <" + string(h.contact(of)) + ">;+g.3gpp.mcptt" }
	x := h.open(from, mc.MCPTT, "INVITE", mc.SDP(l.floor[from]), h.encoder(mc.MCPTT).Info(info))
	x.request.Headers = append(x.request.Headers, contact(from))
	x.response = mc.Content{Headers: []string{contact(from.Peer())}, Parts: []mc.Part{mc.SDP(l.floor[from.Peer()])}}
	x.answered = func() {
		h.sim.After(h.delay(from), func() {
			h.sim.Requests++
			h.send(from, l.within("ACK", 1).Request(mc.Content{}))
		})
	}
	l.invite = x
	h.transact(x)
}

// within prepares a request in the dialog, from the side that began it.
func (l *callLeg) within(method string, sequence int) exchange {
	t, from := l.invite.Transaction, l.invite.from
	t.Method, t.Sequence, t.InDialog = method, sequence, true
	t.Target, t.Via = l.contact(from.Peer()), l.via(from)
	return exchange{Transaction: t, from: from}
}

func (l *callLeg) control(from wire.Side, kind mc.FloorType, fields ...mc.FloorField) wire.Sighting {
	return l.sim.link.UDP(l.sim.Clock(), l.floor[from], l.floor[from.Peer()], mc.Floor(kind, l.ssrc[from], fields...))
}

// Talk gives a member the floor for a while. The others are told who talks, and from where.
func (c *Call) Talk(h *Handset, duration time.Duration) {
	s := h.sim
	position := s.city.Position(h.receiver.place)
	granted := h.delay(wire.Server)
	for _, l := range c.legs {
		if l.Handset == h {
			seen := h.record(mc.MCPTT, FromFloor, mc.Report{Position: position})
			seen(l.control(wire.Client, mc.FloorRequest, mc.FloorLocation(position)))
			s.After(granted, func() { l.control(wire.Server, mc.FloorGranted) })
			s.After(duration, func() { l.control(wire.Client, mc.FloorRelease) })
		} else {
			s.After(granted, func() { l.control(wire.Server, mc.FloorTaken, mc.GrantedParty(h.User), mc.FloorLocation(position)) })
		}
		s.After(duration+granted, func() { l.control(wire.Server, mc.FloorIdle) })
	}
}

// HangUp ends the call.
func (c *Call) HangUp() {
	for _, l := range c.legs {
		l.transact(l.within("BYE", 2))
	}
}

// CallWithReport makes a call whose INVITE carries a report. The user asks for the floor now and then.
func (h *Handset) CallWithReport(g Group, length time.Duration) {
	r, e := h.describe("", nil), h.encoder(h.Service)
	if !h.Reading.Has(CallKeepsTriggers) {
		h.reset()
	}
	l := &callLeg{Handset: h}
	l.floor[wire.Client] = netip.AddrPortFrom(h.addr[wire.Client].Addr(), 20002)
	l.floor[wire.Server] = netip.AddrPortFrom(h.addr[wire.Server].Addr(), 30002)
	l.invite = h.open(wire.Client, h.Service, "INVITE", mc.SDP(l.floor[wire.Client]), e.Info(mc.Info{SessionType: "prearranged", Target: g.ID}), e.Report(r))
	l.invite.request.Headers = append(l.invite.request.Headers, "Contact: <"+string(h.contact(wire.Client))+">")
	l.invite.response.Headers = []string{"Contact: <" + string(h.contact(wire.Server)) + ">"}
	l.invite.response.Parts = []mc.Part{mc.SDP(l.floor[wire.Server])}
	l.invite.seen, l.invite.answered = h.recordReport(r)
	l.invite.done = func(status int) {
		if status == 200 {
			h.transact(l.within("ACK", 1))
			for t := 10 * time.Second; t < length; t += 20 * time.Second {
				h.sim.After(t, h.inSession(func() { h.Terminal.SendMedia(l.floor, mc.Floor(mc.FloorRequest, 1)) }))
			}
			h.sim.After(length, h.inSession(func() { h.transact(l.within("BYE", 2)) }))
		}
	}
	h.transact(l.invite)
}
