package causes

import (
	"cmp"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// outage is a group of silences that began together, and is large enough to have one cause.
type outage struct {
	// cell and quiet are set for a cell's. It is partOf a larger one where several cells went together.
	cell   *state.Cell
	quiet  *state.Interval
	partOf *outage
	// size counts the silences, and among those who had been reporting.
	size, among, cells int
	// period is the longest among its handsets, with the tolerance.
	period   time.Duration
	evidence []state.Moment

	// members counts all its silences, and undecided those whose finding is still to come.
	members, undecided int
	// returns holds when each of its users came back, and firstReturn the earliest of those, or 0.
	returns     []instant.Time
	firstReturn instant.Time
	incident    *Incident
}

func (u *outage) add(q *inquiry) {
	u.members++
	u.period = max(u.period, q.Allowed.Period+q.Service.Tolerance())
	if len(u.evidence) < state.Several {
		u.evidence = append(u.evidence, q.Start)
	}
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
func (u *outage) goesOn() bool { return u.undecided > 0 || 5*len(u.returns) < 4*u.members }

// wasQuiet reports whether nobody reported from the cell while all of its users were silent.
// They come back one by one, so another's report in the last period before the first of them doesn't count.
func (u *outage) wasQuiet(now instant.Time) bool {
	return u.quiet.Until.Sub(u.quiet.From) > u.period && u.quiet.Until >= cmp.Or(u.firstReturn, now).Add(-u.period)
}
