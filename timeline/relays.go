package timeline

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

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

func hasMessageID(m *dissect.Message, s *dissect.Sighting) bool {
	return s.Source == dissect.FromSDS && m.SDS.MessageID != [16]byte{}
}

// original returns the fix that s is a copy of, by its Message ID or as a relay, or nil.
func (fs *fixes) original(m *dissect.Message, s *dissect.Sighting, x *exchange, sender *user, own bool) *Fix {
	if hasMessageID(m, s) {
		first, _ := fs.sds.get(m.SDS.MessageID)
		if i := len(x.fixes); i < len(first) && !conflict(&first[i].Report, &s.Report) {
			return first[i]
		}
		return nil
	}
	if own {
		if fs.named.empty() {
			return nil
		}
		named, _ := fs.named.get(sender.current.User(s.Service))
		return named.overtook(m, s, x, max(overtakeWindow, fs.clocks.largestOffset))
	}
	named, _ := fs.named.get(s.User)
	candidates := slices.Clone(named)
	for _, u := range fs.users.all(s.User) {
		candidates = append(candidates, u.history...)
	}
	if at, ok := spotOf(&s.Location); ok {
		if unpaired, _ := fs.unpaired.get(at); unpaired != nil {
			candidates = append(candidates, pastOf(unpaired))
		}
	}
	slices.SortStableFunc(candidates, func(a, b past) int { return cmp.Compare(a.at, b.at) })
	return candidates.relayed(m, s, x)
}

// relayed returns the latest fix that s may be a relayed copy of. A second
// message from the same sender between the same two hosts is a new report, not a copy.
func (h history) relayed(m *dissect.Message, s *dissect.Sighting, relay *exchange) *Fix {
	for _, x := range slices.Backward(h) {
		// The server may have taken only the latest of its retransmissions.
		if now := instant.Of(m.Time); now < x.at.Add(-relayWindow) || now > x.lastSent.Add(relayWindow) {
			continue
		}
		for _, f := range x.fixes {
			if f == nil || !isRelayOf(&s.Report, &f.Report) {
				continue
			}
			if x.sender == m.Sender && x.recipient == relay.recipient && x.near == relay.near && x.leg == relay.leg {
				return nil
			}
			return f
		}
	}
	return nil
}

// overtook returns the row of a server's copy that was seen before the handset's own report, or nil. The
// capture may lack the report's first transmission. With the same timestamp it is the copy, even if it was altered.
func (h history) overtook(m *dissect.Message, s *dissect.Sighting, own *exchange, window time.Duration) *Fix {
	f := h.relayed(m, s, own)
	if f != nil && f.Relayed && m.Time.Sub(f.Time).Abs() <= window {
		return f
	}
	for _, x := range slices.Backward(h) {
		if len(x.fixes) != 1 || x.fixes[0] == nil {
			continue
		}
		f := x.fixes[0]
		if f.Relayed && f.Source == s.Source && (f.Known & s.Known).Has(dissect.MeasuredAt) && f.MeasuredAt.Equal(s.MeasuredAt) {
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

// noteRelay keeps a copy that names a user whom the fix's handset is not yet known to be. Two radios can share a vehicle.
func (f *Fix) noteRelay(m *dissect.Message, s *dissect.Sighting) {
	const maxRelays = 16
	if f.handset == nil || s.User == "" || f.handset.is(s.User) || hasMessageID(m, s) {
		return
	}
	if f.relays == nil {
		f.relays = new([]*Fix)
	}
	if len(*f.relays) < maxRelays && !slices.ContainsFunc(*f.relays, func(r *Fix) bool { return r.User == s.User }) {
		*f.relays = append(*f.relays, newFix(m, s))
	}
}

// strangers returns the relays that have turned out to be about other users.
func (f *Fix) strangers() []*Fix {
	relays := *f.relays
	f.relays = nil
	isOwn := func(r *Fix) bool { return f.handset.is(r.User) }
	if f.handset.IDs[f.Service] == "" && !slices.ContainsFunc(relays, isOwn) {
		relays = relays[1:] // nothing says that the first is not the handset's
	}
	relays = slices.DeleteFunc(relays, isOwn)
	f.Sightings -= int32(len(relays))
	return relays
}
