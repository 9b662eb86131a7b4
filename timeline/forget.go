package timeline

import (
	"slices"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

const (
	// visitEvery is how often each user is looked at. One that has logged off is forgotten after that long.
	visitEvery = 5 * time.Minute
	// maxIdle is how long a user that never logged off is remembered: longer than a shift.
	maxIdle = 12 * time.Hour
)

// visit is a user's place in the round, and when it took that place.
type visit struct {
	user  *user
	since instant.Time
}

// KeepUsersUntil counts no user as idle before a time. It is for messages that are given without those between them.
func (t *Timeline) KeepUsersUntil(until time.Time) { t.users.keptUntil = instant.Of(until) }

// forgetIdle visits the users whose turn it is, a few at a time, and more while there are too many.
func (hs *handsets) forgetIdle() {
	round := &hs.users.round
	for n := round.Len(); n > 0; n-- {
		tooMany := hs.out.options.MaxUsers > 0 && round.Len() > hs.out.options.MaxUsers
		if !tooMany && hs.clocks.now.Sub(round.Front().since) < visitEvery {
			return
		}
		v := round.Pop()
		u, idle := v.user, hs.clocks.now.Sub(v.user.lastActive)
		if idle > hs.clocks.copyWindow() {
			u.dropHistory()
		}
		idle = min(idle, hs.clocks.now.Sub(hs.users.keptUntil))
		switch loggedOff := !slices.ContainsFunc(u.handsets, (*handset).isLive); {
		case idle > maxIdle, idle > visitEvery && loggedOff:
			hs.forget(u, "")
		case tooMany && u.lastActive <= v.since && (u.hasHandset() || !u.server && !u.takesReports):
			hs.out.options.Anomalies.Add(anomaly.Place{}, anomaly.Note{Kind: anomaly.UserLimit})
			hs.forget(u, "locsniff's own memory limit")
		default:
			round.Push(visit{u, hs.clocks.now})
		}
	}
}

func (hs *handsets) forget(u *user, limit string) {
	hs.users.remove(u)
	u.forgotten = true
	u.dropHistory() // whoever keeps its Handset keeps the user too
	for _, c := range u.handsets {
		hs.links.remove(c)
		c.reports = nil
		hs.out.emit(stamp{time: hs.clocks.now}, c, Event{Kind: Forgotten, Reason: limit, OwnLimit: limit != ""})
	}
}
