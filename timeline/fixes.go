package timeline

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// sighted returns the fix that a location belongs to: an earlier one if it is a copy, else a new one.
// Claimed is set for the handset's own first copy. The sender is nil where the message doesn't show one.
func (t *Timeline) sighted(m *dissect.Message, s *dissect.Sighting, x *exchange, sender *party) (f *Fix, claimed bool) {
	if sender.isServer() && s.Naming == dissect.Unnamed && m.Flow.Src.Addr() != sender.servedFrom && t.parties.find(m.Recipient).isServer() {
		sender.server = false // a dispatcher, whose identity a server used
	}
	own := t.isOwn(m, s, sender)
	f = t.original(m, s, x, sender, own)
	isNew := f == nil
	if isNew {
		f = newFix(m, s)
	} else {
		f.merge(m, s)
		f.noteRelay(m, s)
	}
	if claimed = own && f.Relayed; claimed { // the handset's own copy says more than a server's, whichever tap saw it first
		f.Report, f.Relayed, f.SIPIdentity = s.Report, false, m.Sender
	}
	if isNew {
		t.addFix(m, s, f, x, sender)
	}
	return f, claimed
}

func newFix(m *dissect.Message, s *dissect.Sighting) *Fix {
	return &Fix{Report: s.Report, Time: m.Time, Frame: m.Frame, User: s.Subject, Carrier: carrier(m), Sightings: 1, Relayed: true}
}

// noteRelay keeps a copy that names a user whom the fix's handset is not yet known to be. Two radios can share a vehicle.
func (f *Fix) noteRelay(m *dissect.Message, s *dissect.Sighting) {
	const maxRelays = 16
	if f.handset == nil || s.Subject == "" || f.handset.is(s.Subject) || hasMessageID(m, s) {
		return
	}
	if f.relays == nil {
		f.relays = new([]*Fix)
	}
	if len(*f.relays) < maxRelays && !slices.ContainsFunc(*f.relays, func(r *Fix) bool { return r.User == s.Subject }) {
		*f.relays = append(*f.relays, newFix(m, s))
	}
}

// strangers returns the relays that have turned out to be about other users.
func (f *Fix) strangers() []*Fix {
	relays := *f.relays
	if f.relays = nil; f.handset.IDs[f.Service] == "" && !slices.ContainsFunc(relays, func(r *Fix) bool { return f.handset.is(r.User) }) {
		relays = relays[1:] // nothing says that the first is not the handset's
	}
	relays = slices.DeleteFunc(relays, func(r *Fix) bool { return f.handset.is(r.User) })
	f.Sightings -= int32(len(relays))
	return relays
}

// spot is a position or, where there is none, a cell.
type spot struct {
	point dissect.Point
	cell  dissect.Cell
}

func spotOf(l *dissect.Location) (spot, bool) {
	if l.Known.Has(dissect.Coordinate) {
		return spot{point: l.Point}, true
	}
	cell, ok := l.ServingCell()
	return spot{cell: cell}, ok
}

// isOwn reports whether a location comes from the handset that it locates, and not by way of a server.
func (t *Timeline) isOwn(m *dissect.Message, s *dissect.Sighting, sender *party) bool {
	if sender == nil || sender.server {
		return false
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
	case sender.handset.IDs[s.Service] != "":
		return false
	}
	return sender.client || recipient.isServer() || s.Naming == dissect.BySender
}

func (t *Timeline) addFix(m *dissect.Message, s *dissect.Sighting, f *Fix, x *exchange, sender *party) {
	switch {
	case s.Subject != "":
		t.named[s.Subject] = t.named[s.Subject].add(x)
	case !f.Relayed:
		f.handset = sender.handset
		f.nameUser()
	default:
		// A server's media, or a message whose subject can't be read, could be about anybody.
		if m.Protocol == dissect.SIP && s.Naming == dissect.Unnamed {
			f.User = m.Sender
		}
		t.options.Anomalies.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.SubjectUnknown, Detail: "from " + m.Flow.Src.String()})
	}
	if s.Subject == "" && (f.Relayed || sender.handset.IDs[f.Service] == "") {
		if at, ok := spotOf(&f.Location); ok {
			t.unpaired.put(at, x, m.Time)
		}
	}
	if hasMessageID(m, s) {
		t.sds.put(m.SDS.MessageID, x, m.Time)
	}
	if t.options.OnFix != nil {
		t.options.OnFix(f)
	}
}

func (t *Timeline) reported(m *dissect.Message, f *Fix, x *exchange, sender *party) {
	if f.Source != dissect.FromReport {
		return
	}
	if t.options.OnEvent != nil {
		t.doubtTwins(m, sender, f.Service)
	}
	if !sender.client && isAnonymous(m.Sender) {
		return
	}
	sender.reported = true
	t.links.add(sender, m.Flow.Src, m.Flow.Dst)
	t.emit(m, sender, Event{
		Kind: Reported, Service: f.Service, Transaction: t.track(m, x, sender, f.Service), Fix: f, TrackingArea: m.TrackingArea,
		Standalone: m.Method == "MESSAGE" && m.Status == 0 && !m.Info.Alert && !m.SDS.HasPayload,
	})
}

func hasMessageID(m *dissect.Message, s *dissect.Sighting) bool {
	return s.Source == dissect.FromSDS && m.SDS.MessageID != [16]byte{}
}

// original returns the fix that s is a copy of, by its Message ID or as a relay, or nil.
func (t *Timeline) original(m *dissect.Message, s *dissect.Sighting, x *exchange, sender *party, own bool) *Fix {
	if hasMessageID(m, s) {
		first, _ := t.sds.get(m.SDS.MessageID)
		if i := len(x.fixes); first != nil && first != x && i < len(first.fixes) && !conflict(&first.fixes[i].Report, &s.Report) {
			return first.fixes[i]
		}
		return nil
	}
	if own {
		if len(t.named) == 0 {
			return nil
		}
		f := t.named[sender.handset.User(s.Service)].relayed(m, s)
		if f != nil && f.Relayed && m.Time.Sub(f.Time).Abs() <= hopWindow {
			return f
		}
		return nil
	}
	candidates := slices.Clone(t.named[s.Subject])
	for _, p := range append(slices.Clip(t.parties.byID[s.Subject]), t.parties.find(s.Subject)) {
		if p != nil {
			candidates = append(candidates, p.history...)
		}
	}
	if at, ok := spotOf(&s.Location); ok {
		if unpaired, _ := t.unpaired.get(at); unpaired != nil {
			candidates = append(candidates, pastOf(unpaired))
		}
	}
	slices.SortStableFunc(candidates, func(a, b past) int { return a.time.Compare(b.time) })
	return candidates.relayed(m, s)
}

// relayed returns the latest fix that s may be a relayed copy of. A second
// message between the same two parties is a new report, not a copy.
func (h history) relayed(m *dissect.Message, s *dissect.Sighting) *Fix {
	for _, x := range slices.Backward(h) {
		if m.Time.Sub(x.time).Abs() > relayWindow {
			continue
		}
		for _, f := range x.fixes {
			if !isRelayOf(&s.Report, &f.Report) {
				continue
			}
			if x.sender == m.Sender && x.recipient == m.Recipient && x.src == m.Flow.Src.Addr() && x.dst == m.Flow.Dst.Addr() {
				return nil
			}
			return f
		}
	}
	return nil
}

// isRelayOf allows for a server that leaves out values, and for a key that opens only one of the two.
func isRelayOf(relay, first *dissect.Report) bool {
	if relay.Source != first.Source || relay.Service != first.Service || conflict(relay, first) {
		return false
	}
	const telling = dissect.Coordinate | dissect.MeasuredAt
	return (relay.Known & first.Known).Has(telling) || relay.Known&^first.Known == 0 ||
		locked(first) && slices.Equal(relay.Triggers, first.Triggers)
}

// conflict reports whether a value that both reports have differs.
func conflict(a, b *dissect.Report) bool {
	both := a.Known & b.Known
	return both.Has(dissect.Coordinate) && a.Point != b.Point ||
		both.Has(dissect.MeasuredAt) && !a.MeasuredAt.Equal(b.MeasuredAt) ||
		both.Has(dissect.ServingECGI) && a.ECGI != b.ECGI ||
		both.Has(dissect.ServingNCGI) && a.NCGI != b.NCGI
}

// merge counts a copy. Each hop has its own key, so a copy may open where the first did not.
func (f *Fix) merge(m *dissect.Message, s *dissect.Sighting) {
	f.Sightings++
	if m.Time.Before(f.Time) {
		f.Time, f.Frame = m.Time, m.Frame
	}
	if locked(&f.Report) && !locked(&s.Report) {
		f.Location, f.Protection, f.Key = s.Location, s.Protection, s.Key
	}
}
