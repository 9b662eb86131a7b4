package timeline

import (
	"slices"
	"time"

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

// SetMaxUsers replaces Options.MaxUsers in a running Timeline.
func (t *Timeline) SetMaxUsers(users int) { t.options.MaxUsers = users }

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
	p.forgotten = true
	p.dropHistory() // whoever keeps its Handset keeps the party too
	for _, c := range p.contacts {
		t.links.remove(c)
		t.emit(stamp{time: t.now}, c, Event{Kind: Forgotten, Reason: limit, OwnLimit: limit != ""})
	}
}
