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
func (g Group) post(h *Handset, service mc.Service, info mc.Info, body func(mc.Encoder) []mc.Part) exchange {
	leg := func(end *Handset, from wire.Side, info mc.Info) exchange {
		e := end.encoder(service)
		return end.open(from, service, "MESSAGE", append([]mc.Part{e.Info(info)}, body(e)...)...)
	}
	onward := info
	info.Target = g.ID
	onward.Target, onward.CallingUser, onward.CallingGroup = g.Dispatcher.User, h.User, g.ID
	x := leg(h, wire.Client, info)
	x.answered = func() { g.Dispatcher.transact(leg(g.Dispatcher, wire.Server, onward)) }
	return x
}

// RaiseAlert sends an emergency alert with a report, and switches to the emergency criteria.
func (h *Handset) RaiseAlert(g Group) {
	h.reporter.emergency = true
	r := h.compose("", nil)
	x := g.post(h, h.Service, mc.Info{Alert: mc.AlertRaised}, func(e mc.Encoder) []mc.Part { return []mc.Part{e.Report(r)} })
	h.record(h.transact(x), h.Service, FromReport, r)
}

// CancelAlert ends the emergency.
func (h *Handset) CancelAlert(g Group) {
	h.reporter.emergency = false
	h.transact(g.post(h, h.Service, mc.Info{Alert: mc.AlertCancelled}, func(mc.Encoder) []mc.Part { return nil }))
}

// SendSDS sends the group a text with the handset's location. A handset that protects its
// signalling also protects the payload, with the group's key.
func (h *Handset) SendSDS(g Group, text string) {
	s, fix := h.sim, h.receiver
	sds := mc.SDS{
		Sent: s.clock(), Measured: fix.measured, Conversation: s.dice.UUID(), ID: s.dice.UUID(),
		Text: text, Position: s.city.Position(fix.place), Altitude: fix.altitude,
	}
	if h.key == nil {
		g.Key = nil
	}
	payload := h.encoder(mc.MCData).Payload(sds, g.Key)
	x := g.post(h, mc.MCData, mc.Info{RequestType: "group-sds"}, func(e mc.Encoder) []mc.Part {
		return []mc.Part{e.Signalling(sds), payload}
	})
	h.record(h.transact(x), mc.MCData, FromSDS, mc.Report{Position: sds.Position, Altitude: sds.Altitude, Measured: sds.Measured})
}
