package timeline

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// crowdedFrom is how many exchanges must have gone by, each seen only once, before the next ones' copies are no longer expected.
const crowdedFrom = 100_000

// isSingleLeg reports whether a busy capture has shown each message on one leg only.
func (ts *transactions) isSingleLeg() bool {
	return ts.settled > crowdedFrom && !ts.clocks.twoLegs && ts.clocks.carrying == 1
}

// shed lets go of an exchange that was accepted over a connection, where SIP resends nothing, and keeps only
// what tells that it was seen. On a national network, 40 s of whole exchanges would take a gigabyte.
func (ts *transactions) shed(x *exchange) {
	ts.settled++
	if ts.isSingleLeg() && x.reliable && x.status/100 == 2 && len(x.fixes) <= 1 {
		var fix *dissect.Report
		if len(x.fixes) > 0 {
			fix = x.report(0)
		}
		ts.byKey.delete(x.key)
		ts.accepted.put(x.key, fingerprint(fix), ts.clocks.heard)
		if x.passage != nil {
			ts.byContent.deleteIf(x.passage.key, func(kept *exchange) bool { return kept == x })
		} else if x.handset != nil {
			ts.relayable.Push(relayable{pastOf(x), x.handset.user})
		}
	}
	for ts.relayable.Len() > 0 && ts.relayable.Front().isOver(ts.clocks.heard) {
		ts.retire(ts.relayable.Pop())
	}
}

// retire lets go of an exchange that no server will relay any more.
func (ts *transactions) retire(old relayable) {
	if len(old.fixes) > 0 {
		at, _ := spotOf(&old.report(0).Location)
		ts.fixes.unpaired.deleteIf(at, func(x *exchange) bool { return x == old.exchange })
	}
	old.user.history = slices.DeleteFunc(old.user.history, func(e past) bool { return e.exchange == old.exchange })
}

// relayable is an exchange that was shed, and is still in a user's history.
type relayable struct {
	past
	user *user
}

// isOver reports whether the time for its relays has passed, or its user is forgotten.
func (r relayable) isOver(now instant.Time) bool {
	return now.Sub(r.at) > relayWindow || r.user.forgotten
}

// wasShed reports whether a message is a copy of such an exchange's request or response.
func (ts *transactions) wasShed(m *dissect.Message) bool {
	was, ok := ts.accepted.get(m.Transaction)
	return ok && (m.Status != 0 || len(m.Sightings) == 0 || was == fingerprint(&m.Sightings[0].Report))
}

// fingerprint tells a report from another under the same transaction, as a careless client sends them. It takes nil.
func fingerprint(r *dissect.Report) uint64 {
	if r == nil {
		return 0
	}
	return (uint64(r.LatitudeCode)<<32 | uint64(r.LongitudeCode)) + uint64(instant.Of(r.MeasuredAt))
}
