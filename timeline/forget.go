package timeline

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
	"locsniff/internal/prefetch"
)

const (
	// visitEvery is how often each party is looked at. One that has logged off is forgotten after that long.
	visitEvery = 5 * time.Minute
	// maxIdle is how long a party that never logged off is remembered: longer than a shift.
	maxIdle = 12 * time.Hour
)

// visit is a party's place in the round, and when it took that place.
type visit struct {
	party *party
	since instant.Time
}

// forgetIdle visits the parties whose turn it is, a few at a time, and more while there are too many.
func (t *Timeline) forgetIdle() {
	round := &t.parties.round
	for n := round.Len(); n > 0; n-- {
		tooMany := t.options.MaxUsers > 0 && round.Len() > t.options.MaxUsers
		if !tooMany && t.now.Sub(round.Front().since) < visitEvery {
			return
		}
		v := round.Pop()
		prefetch.Value(round.Soon().party)
		p, idle := v.party, t.now.Sub(v.party.lastActive)
		if idle > t.clocks.copyWindow() {
			p.dropHistory()
		}
		switch loggedOff := !slices.ContainsFunc(p.contacts, (*contact).isLive); {
		case idle > maxIdle, idle > visitEvery && loggedOff:
			t.forget(p, "")
		case tooMany && p.lastActive <= v.since && (p.isHandset() || !p.server && !p.takesReports):
			t.options.Anomalies.Add(anomaly.Place{}, anomaly.Note{Kind: anomaly.UserLimit})
			t.forget(p, "locsniff's own memory limit")
		default:
			round.Push(visit{p, t.now})
		}
	}
}

func (t *Timeline) forget(p *party, limit string) {
	t.parties.remove(p)
	p.dropHistory() // whoever keeps its Handset keeps the party too
	for _, c := range p.contacts {
		t.links.remove(c)
		t.emit(stamp{time: t.now}, c, Event{Kind: Forgotten, Reason: limit})
	}
}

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
		t.accepted.put(x.key, fingerprint(fix), t.now)
		if x.contact != nil {
			t.relayable.Push(relayable{pastOf(x), x.contact.party})
		}
	}
	for t.relayable.Len() > 0 && t.now.Sub(t.relayable.Front().at) > relayWindow {
		old := t.relayable.Pop()
		old.party.history = slices.DeleteFunc(old.party.history, func(e past) bool { return e.exchange == old.exchange })
		prefetch.Value(t.relayable.Soon().party)
	}
}

// relayable is an exchange that was shed, and is still in a party's history.
type relayable struct {
	past
	party *party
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
