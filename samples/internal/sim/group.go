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

// post sends a MESSAGE to the group. The body is written afresh for each leg, under its key.
func (g Group) post(h *Handset, service mc.Service, info mc.Info, seen func(wire.Sighting), body func(mc.Encoder) []mc.Part) {
	leg := func(end *Handset, from wire.Side, info mc.Info) exchange {
		e := end.encoder(service)
		x := end.open(from, service, "MESSAGE", append([]mc.Part{e.Info(info)}, body(e)...)...)
		x.seen = seen
		return x
	}
	onward := info
	info.Target = g.ID
	onward.Target, onward.CallingUser, onward.CallingGroup = g.Dispatcher.User, h.User, g.ID
	x := leg(h, wire.Client, info)
	x.answered = func() { g.Dispatcher.transact(leg(g.Dispatcher, wire.Server, onward)) }
	h.transact(x)
}

// RaiseAlert sends an emergency alert with a report, and switches to the emergency criteria.
func (h *Handset) RaiseAlert(g Group) {
	h.reporter.inEmergency = true
	r := h.compose("", nil)
	seen := h.record(h.Service, FromReport, r)
	g.post(h, h.Service, mc.Info{Alert: mc.AlertRaised}, seen, func(e mc.Encoder) []mc.Part { return []mc.Part{e.Report(r)} })
}

// CancelAlert ends the emergency.
func (h *Handset) CancelAlert(g Group) {
	h.reporter.inEmergency = false
	g.post(h, h.Service, mc.Info{Alert: mc.AlertCancelled}, nil, func(mc.Encoder) []mc.Part { return nil })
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
	g.post(h, mc.MCData, mc.Info{RequestType: "group-sds"}, seen, func(e mc.Encoder) []mc.Part {
		return []mc.Part{e.Signalling(sds), payload}
	})
}
