package timeline

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/internal/prefetch"
)

// crowdedFrom is how many exchanges must have gone by, each seen only once, before the next ones' copies are no longer expected.
const crowdedFrom = 100_000

// isSingleLeg reports whether a busy capture has shown each message on one leg only.
func (t *Timeline) isSingleLeg() bool {
	return t.settled > crowdedFrom && !t.clocks.twoLegs && t.clocks.carrying == 1
}

// shed lets go of an exchange that was accepted over a connection, where SIP resends nothing, and keeps only
// what tells that it was seen. On a national network, 40 s of whole exchanges would take a gigabyte.
func (t *Timeline) shed(x *exchange) {
	t.settled++
	if t.isSingleLeg() && x.reliable && x.status/100 == 2 && len(x.fixes) <= 1 {
		var fix *dissect.Report
		if len(x.fixes) > 0 {
			fix = &x.fixes[0].Report
		}
		t.exchanges.delete(x.key)
		t.accepted.put(x.key, fingerprint(fix), t.heard)
		if x.contact != nil {
			t.relayable.Push(relayable{pastOf(x), x.contact.party})
		}
	}
	for t.relayable.Len() > 0 && t.relayable.Front().isOver(t.heard) {
		t.retire(t.relayable.Pop())
		soon := t.relayable.Soon()
		prefetch.Value(soon.party)
		prefetch.Value(soon.exchange)
	}
}

// retire takes an exchange out of its party's history. If nothing else has it, its memory is used for another:
// exchanges would else be a third of the garbage, and each collection has to visit every user.
func (t *Timeline) retire(old relayable) {
	const maxSpares = 1024
	if old.shared && len(old.fixes) > 0 {
		if at, ok := spotOf(&old.fixes[0].Location); ok {
			t.unpaired.deleteIf(at, func(x *exchange) bool { return x == old.exchange })
		}
	}
	i := slices.IndexFunc(old.party.history, func(e past) bool { return e.exchange == old.exchange })
	if i < 0 {
		return
	}
	old.party.history = slices.Delete(old.party.history, i, i+1)
	if !old.shared && len(t.spares) < maxSpares {
		t.spares.Put(old.exchange)
	}
}

// relayable is an exchange that was shed, and is still in a party's history.
type relayable struct {
	past
	party *party
}

// isOver reports whether the time for its relays has passed, or its user is forgotten.
func (r relayable) isOver(now instant.Time) bool {
	return now.Sub(r.at) > relayWindow || r.party.forgotten
}

// wasShed reports whether a message is a copy of such an exchange's request or response.
func (t *Timeline) wasShed(m *dissect.Message) bool {
	was, ok := t.accepted.get(m.Transaction)
	return ok && (m.Status != 0 || len(m.Sightings) == 0 || was == fingerprint(&m.Sightings[0].Report))
}

// fingerprint tells a report from another under the same transaction, as a careless client sends them. It takes nil.
func fingerprint(r *dissect.Report) uint64 {
	if r == nil {
		return 0
	}
	return (uint64(r.LatitudeCode)<<32 | uint64(r.LongitudeCode)) + uint64(instant.Of(r.MeasuredAt))
}
