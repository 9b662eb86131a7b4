package sim

import (
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// Group is a talk group. The server passes its alerts and messages on to the dispatcher.
type Group struct {
	ID         mc.URI
	Key        *mc.Key
	Dispatcher *Handset
}

// post is a MESSAGE to a group.
type post struct {
	service mc.Service
	info    mc.Info
	// body, if set, is written afresh for each leg, under its key.
	body func(mc.Encoder) []mc.Part
	// seen, if set, is told of each copy on the wire, and taken when the server accepts it.
	seen  func(wire.Sighting)
	taken func()
}

func (g Group) send(h *Handset, p post) {
	info := p.info
	leg := func(end *Handset, from wire.Side, info mc.Info) exchange {
		e := end.encoder(p.service)
		parts := []mc.Part{e.Info(info)}
		if p.body != nil {
			parts = append(parts, p.body(e)...)
		}
		x := end.open(from, p.service, "MESSAGE", parts...)
		x.seen = p.seen
		return x
	}
	onward := info
	info.Target = g.ID
	onward.Target, onward.CallingUser, onward.CallingGroup = g.Dispatcher.User, h.User, g.ID
	x := leg(h, wire.Client, info)
	x.answered = func() {
		g.Dispatcher.transact(leg(g.Dispatcher, wire.Server, onward))
		if p.taken != nil {
			p.taken()
		}
	}
	h.transact(x)
}

// RaiseAlert sends an emergency alert with a report, and switches to the emergency criteria.
func (h *Handset) RaiseAlert(g Group) {
	h.reporter.inEmergency = true
	alert := post{service: h.Service, info: mc.Info{Alert: mc.AlertRaised}}
	if h.Fault != BareAlert {
		r := h.compose("", nil)
		alert.seen, alert.taken = h.recordReport(r)
		alert.body = func(e mc.Encoder) []mc.Part { return []mc.Part{e.Report(r)} }
	}
	g.send(h, alert)
	h.reporter.inEmergency = h.Fault != ForgetsEmergency
}

// CancelAlert ends the emergency.
func (h *Handset) CancelAlert(g Group) {
	h.reporter.inEmergency = false
	h.Duty.relax(h.sim.Now(), h.reporter.interval())
	g.send(h, post{service: h.Service, info: mc.Info{Alert: mc.AlertCancelled}})
}

// SendSDS sends the group a text with the handset's location. A handset that protects its
// signalling also protects the payload, with the group's key.
func (h *Handset) SendSDS(g Group, text string) {
	s, fix := h.sim, h.receiver
	sds := mc.SDS{
		Sent: s.Clock(), Measured: fix.measured, Conversation: s.dice.UUID(), ID: s.dice.UUID(),
		Text: text, Position: s.city.Position(fix.place), Altitude: fix.altitude,
	}
	if h.key == nil {
		g.Key = nil
	}
	payload := h.encoder(mc.MCData).Payload(sds, g.Key)
	seen := h.record(mc.MCData, FromSDS, mc.Report{Position: sds.Position, Altitude: sds.Altitude, Measured: sds.Measured})
	body := func(e mc.Encoder) []mc.Part { return []mc.Part{e.Signalling(sds), payload} }
	g.send(h, post{service: mc.MCData, info: mc.Info{RequestType: "group-sds"}, body: body, seen: seen})
}
