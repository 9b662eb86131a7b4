package timeline

import (
	"cmp"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// fixes decides whose location each sighting is, and whether it makes a new fix.
type fixes struct {
	*state
	handsets  *handsets
	announcer *announcer
	losses    *losses

	// These let a server's copy find its fix: by the user whom the message named,
	// by the place where the handset has no MC ID yet, and by an SDS's Message ID.
	named    recent[dissect.Identity, history]
	unpaired recent[spot, *exchange]
	sds      recent[[16]byte, []*Fix]
}

func newFixes(s *state, handsets *handsets, announcer *announcer, losses *losses) *fixes {
	fs := &fixes{state: s, handsets: handsets, announcer: announcer, losses: losses}
	fs.named.span, fs.unpaired.span = relayWindow, relayWindow
	fs.sds.span, fs.sds.limit = sessionSpan, max(s.out.options.MaxUsers, 1<<15)
	return fs
}

// sighted returns the fix that a location belongs to: an earlier one if it is a copy, else a new one.
// Claimed is set for the handset's own first copy. The sender is nil where the message doesn't show one.
func (fs *fixes) sighted(m *dissect.Message, s *dissect.Sighting, x *exchange, sender *user) (f *Fix, claimed bool) {
	own := fs.isOwn(m, s, sender)
	f = fs.original(m, s, x, sender, own)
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
		f.Client = cmp.Or(x.handset, sender.current).Client
		sender.server = false
	}
	if isNew {
		fs.add(m, s, f, x, sender)
	}
	return f, claimed
}

// isOwn reports whether a location comes from the handset that it locates, and not by way of a server.
func (fs *fixes) isOwn(m *dissect.Message, s *dissect.Sighting, sender *user) bool {
	if sender == nil {
		return false
	}
	servesHere := (sender.server || sender.takesReports) && hostOf(m.Flow.Src.Addr()) == sender.servedFrom
	if sender.server || servesHere {
		// A server may have used a dispatcher's identity, but the dispatcher's own reports come from elsewhere.
		return !servesHere && s.Naming == dissect.Unnamed && fs.users.find(m.Recipient).isServer()
	}
	if s.Naming == dissect.Unnamed {
		return true
	}
	recipient := fs.users.find(m.Recipient)
	switch {
	case recipient.isServed() && recipient != sender: // a server may keep the user's asserted identity
		return false
	case s.Naming == dissect.Unreadable:
		return s.Source != dissect.FromFloor
	case sender.is(s.User):
		return true
	case sender.current.IDs[s.Service] != "" && sender.current.loggedOffAt == 0:
		return false
	}
	return sender.served || recipient.isServer() || s.Naming == dissect.BySender
}

// add names the user of a new fix, and keeps it for its copies to find.
func (fs *fixes) add(m *dissect.Message, s *dissect.Sighting, f *Fix, x *exchange, sender *user) {
	switch {
	case s.User != "":
		named, _ := fs.named.get(s.User)
		fs.named.put(s.User, named.add(x, relayWindow), fs.clocks.heard)
		// Some servers name a user by the SIP identity, which must not make a second user of them.
		if u := fs.users.bySIPIdentity(s.User); u.hasHandset() && fs.users.byID.Get(s.User) == nil {
			f.handset = u.current.Handset
		}
	case f.Relayed: // a server's media, or a message whose user can't be read, could be about anybody
		fs.out.note(m.Frame, anomaly.Note{Kind: anomaly.SubjectUnknown, Detail: "from " + m.Flow.Src.String()})
	case x.handset != nil:
		f.handset = x.handset.Handset
	default:
		f.handset = sender.current.Handset
	}
	f.nameUser()
	if s.User == "" && (f.Relayed || f.handset.IDs[f.Service] == "") {
		if at, ok := spotOf(&f.Location); ok {
			fs.unpaired.put(at, x, fs.clocks.heard)
		}
	}
	if hasMessageID(m, s) {
		fs.sds.put(m.SDS.MessageID, append(slices.Clone(x.fixes), f), fs.clocks.heard)
	}
	if fs.out.options.OnFix != nil {
		fs.out.options.OnFix(f)
	}
}

// reported gives the audit a handset's own location-info Report.
func (fs *fixes) reported(m *dissect.Message, f *Fix, x *exchange, sender *user) {
	if !sender.served && isAnonymous(m.Sender) {
		return
	}
	e := Event{
		Kind: Reported, Service: f.Service, Fix: f, TrackingArea: m.TrackingArea, OnWiFi: m.OnWiFi,
		Standalone: m.Method == "MESSAGE" && m.Status == 0 && !m.Info.Alert && !m.SDS.HasPayload,
	}
	e.Resends = m.Route.OverUDP && x.handset != nil && x.handset.Address == m.Route.Origin
	if !sender.reported && e.Standalone && len(f.Triggers) > 0 {
		fs.handsets.noteServer(m, x)
	}
	sender.reported, x.settled = true, x.settled || m.Status != 0
	if x.handset != nil {
		fs.clocks.compareWithHandset(m, f, &x.handset.clock)
	}
	if fs.announcer.mustWait(x, sender) {
		x.unplaced.reports = append(x.unplaced.reports, e)
		return
	}
	if fs.out.options.OnEvent != nil {
		fs.losses.doubtTwins(m, x.handset, f.Service)
	}
	fs.announcer.announceReport(stampOf(m), x, e)
}
