package causes

import (
	"cmp"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// outage is a group of silences that began together, and is large enough to have one cause.
type outage struct {
	// cell and quiet are set for that of a cell or a base station. It is partOf a larger one where several base stations went together.
	cell   *state.Cell
	quiet  *state.Interval
	partOf *outage
	// spread is set where its silences began in more than one cell.
	spread bool
	// size counts the silences, and among those who had been reporting.
	size, among, stations int
	// period is the longest among its handsets, with the tolerance.
	period   time.Duration
	evidence []state.Moment

	// members holds all its silences, and undecided counts those whose finding is still to come.
	members   []*inquiry
	undecided int
	// alive counts the members that gave signs of life through it, as of countedAt.
	alive     int
	countedAt instant.Time
	// returns holds when each of its users came back, and firstReturn the earliest of those, or 0.
	returns     []instant.Time
	firstReturn instant.Time
	// allSilentFrom is the last report of any of them.
	allSilentFrom instant.Time
	incident      *Incident
}

func (u *outage) add(q *inquiry) {
	u.members = append(u.members, q)
	u.spread = u.spread || q.Around.Areas[state.OwnCell].Cell != u.members[0].Around.Areas[state.OwnCell].Cell
	u.period = max(u.period, q.Allowed.Period+q.Service.Tolerance())
	if len(u.evidence) < state.Several {
		u.evidence = append(u.evidence, q.Start)
	}
	u.allSilentFrom = max(u.allSilentFrom, q.Start.Time)
	if !q.decided {
		u.undecided++
	}
	if q.HasEnded() {
		u.noteReturn(q)
	}
}

func (u *outage) noteReturn(q *inquiry) {
	u.returns = append(u.returns, q.End.Time)
	u.firstReturn = instant.Earliest(u.firstReturn, q.End.Time)
}

// goesOn reports whether findings are still to come, or over a fifth of its users are still away.
func (u *outage) goesOn() bool {
	return u.undecided > 0 || !isFourFifths(len(u.returns), len(u.members))
}

func isFourFifths(some, among int) bool { return 5*some >= 4*among }

// isEnough reports whether that many silences are an outage: four fifths of those in an area, or over half of all.
func (u *outage) isEnough(silent int) bool {
	if u.cell != nil {
		return silent >= state.Several && isFourFifths(silent, u.among)
	}
	return silent >= state.Several && 2*silent > u.among
}

// explains reports whether the outage is the cause of one of its silences. Handsets that were heard meanwhile had coverage.
func (u *outage) explains(q *inquiry) bool {
	now := q.Service.Fleet().Clock.Now
	if u.countedAt == 0 || now.Sub(u.countedAt) > state.EvidenceWait { // counting for each member would take quadratic time
		u.alive, u.countedAt = 0, now
		for _, member := range u.members {
			if u.sawAlive(member, now) {
				u.alive++
			}
		}
	}
	return !u.sawAlive(q, now) && (u.alive == 0 || u.isEnough(u.size-u.alive))
}

func (u *outage) sawAlive(q *inquiry, now instant.Time) bool {
	if len(q.Heard) == 0 {
		return false
	}
	whileAllSilent := q.Heard[0].Time < cmp.Or(u.firstReturn, now).Add(-u.period-state.TransactionTimeout)
	return whileAllSilent && q.Heard[0].Time > u.allSilentFrom || q.IsHeardThroughout()
}

// wasQuiet reports whether nobody reported from the cell while all of its users were silent.
// They come back one by one, so another's report in the last period before the first of them doesn't count.
func (u *outage) wasQuiet(now instant.Time) bool {
	return u.quiet.Until.Sub(u.quiet.From) > u.period && u.quiet.Until >= cmp.Or(u.firstReturn, now).Add(-u.period)
}
