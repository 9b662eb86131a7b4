package timeline

import (
	"net/netip"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// sighted returns the fix that a location belongs to: an earlier one if it is a copy, else a new one.
// Claimed is set for the handset's own first copy. The sender is nil where the message doesn't show one.
func (t *Timeline) sighted(m *dissect.Message, s *dissect.Sighting, x *exchange, sender *party) (f *Fix, claimed bool) {
	own := t.isOwn(m, s, sender)
	f = t.original(m, s, x, sender, own)
	isNew := f == nil
	if isNew {
		f = newFix(m, s)
	} else {
		f.merge(m, s)
		f.noteRelay(m, s)
	}
	claimed = own && f.Relayed
	if claimed { // the handset's own copy says more than a server's, whichever tap saw it first
		f.Report, f.Relayed, f.SIPIdentity = s.Report, false, m.Sender
		sender.server = false
	}
	if isNew {
		t.addFix(m, s, f, x, sender)
	}
	return f, claimed
}

// isOwn reports whether a location comes from the handset that it locates, and not by way of a server.
func (t *Timeline) isOwn(m *dissect.Message, s *dissect.Sighting, sender *party) bool {
	if sender == nil {
		return false
	}
	servesHere := (sender.server || sender.takesReports) && hostOf(m.Flow.Src.Addr()) == sender.servedFrom
	if sender.server || servesHere {
		// A server may have used a dispatcher's identity, but the dispatcher's own reports come from elsewhere.
		return !servesHere && s.Naming == dissect.Unnamed && t.parties.find(m.Recipient).isServer()
	}
	if s.Naming == dissect.Unnamed {
		return true
	}
	recipient := t.parties.find(m.Recipient)
	switch {
	case recipient.isClient() && recipient != sender: // a server may keep the user's asserted identity
		return false
	case s.Naming == dissect.Unreadable:
		return s.Source != dissect.FromFloor
	case sender.is(s.Subject):
		return true
	case sender.current.IDs[s.Service] != "" && sender.current.loggedOffAt == 0:
		return false
	}
	return sender.client || recipient.isServer() || s.Naming == dissect.BySender
}

// responder returns the contact that a response or a media packet comes from, or nil if it could be several.
func (p *party) responder(src netip.AddrPort) *contact {
	if c := p.sole(func(c *contact) bool { return c.Address.Addr() == src.Addr() || c.uses(hostOf(src.Addr())) }); c != nil {
		return c
	}
	return p.only()
}

// addFix names the user of a new fix, and keeps it for its copies to find.
func (t *Timeline) addFix(m *dissect.Message, s *dissect.Sighting, f *Fix, x *exchange, sender *party) {
	switch {
	case s.Subject != "":
		named, _ := t.named.get(s.Subject)
		t.named.put(s.Subject, named.add(x.share(), relayWindow), t.heard)
		// Some servers name a user by the SIP identity, which must not make a second user of them.
		if p := t.parties.bySIPIdentity(s.Subject); p.isHandset() && t.parties.byID.Get(s.Subject) == nil {
			f.handset = p.current.Handset
		}
	case f.Relayed: // a server's media, or a message whose subject can't be read, could be about anybody
		t.note(m.Frame, anomaly.Note{Kind: anomaly.SubjectUnknown, Detail: "from " + m.Flow.Src.String()})
	case x.contact != nil:
		f.handset = x.contact.Handset
	default:
		f.handset = sender.current.Handset
	}
	f.nameUser()
	if s.Subject == "" && (f.Relayed || f.handset.IDs[f.Service] == "") {
		if at, ok := spotOf(&f.Location); ok {
			t.unpaired.put(at, x.share(), t.heard)
		}
	}
	if hasMessageID(m, s) {
		t.sds.put(m.SDS.MessageID, append(slices.Clone(x.fixes), f), t.heard)
	}
	if t.options.OnFix != nil {
		t.options.OnFix(f)
	}
}

// reported gives the audit a handset's own location-info Report.
func (t *Timeline) reported(m *dissect.Message, f *Fix, x *exchange, sender *party) {
	if !sender.client && isAnonymous(m.Sender) {
		return
	}
	e := Event{
		Kind: Reported, Service: f.Service, Fix: f, TrackingArea: m.TrackingArea,
		Standalone: m.Method == "MESSAGE" && m.Status == 0 && !m.Info.Alert && !m.SDS.HasPayload,
	}
	e.Resends = m.Route.OverUDP && x.contact != nil && x.contact.Address == m.Route.Origin
	if !sender.reported && e.Standalone && len(f.Triggers) > 0 {
		t.noteServer(m, x)
	}
	sender.reported, x.settled = true, x.settled || m.Status != 0
	if t.mustWait(x, sender) {
		x.unplaced.reports = append(x.unplaced.reports, e)
		return
	}
	if t.options.OnEvent != nil {
		t.doubtTwins(m, x.contact, f.Service)
	}
	t.announceReport(stampOf(m), x, e)
}

func (t *Timeline) announceReport(at stamp, x *exchange, e Event) {
	x.contact.reported = true
	x.contact.services |= 1 << e.Service
	if !x.settled || x.status != 0 { // one that rode on a response gets none of its own
		e.Transaction = t.track(x, e.Service)
	}
	e.Link, e.Server, e.Reliable, e.Uncertain = x.link(), x.leg.server, x.reliable, x.contact.hidesTwo(at.time)
	t.emit(at, x.contact, e)
}
