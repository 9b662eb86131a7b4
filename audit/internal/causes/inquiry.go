package causes

import "locsniff/audit/internal/state"

// inquiry is what has been found out about one silence. It is that silence's state.Follower.
type inquiry struct {
	*state.Silence
	inCell, inFleet company
	// areaOutages holds that of its cell and that of its base station. Any outage may be nil.
	areaOutages [2]*outage
	fleetOutage *outage
	// inSweep is set while the sweep's instant lies in it.
	inSweep bool
	// decided is set once its finding is written, or there is none. Grounds is nil without a cause.
	decided bool
	grounds *Grounds
}

// company counts those who fell silent together, and those who had been reporting.
type company struct{ silent, among int }

func inquiryOf(s *state.Silence) *inquiry { return s.Follower.(*inquiry) }

func (q *inquiry) outages(yield func(*outage) bool) {
	for _, u := range [...]*outage{q.areaOutages[state.OwnCell], q.areaOutages[state.OwnStation], q.fleetOutage} {
		if u != nil && !yield(u) {
			return
		}
	}
}

// localOutage returns that of its base station if several of its cells are in it, and else that of its cell. It may be nil.
func (q *inquiry) localOutage() *outage {
	for _, u := range [...]*outage{q.areaOutages[state.OwnStation], q.areaOutages[state.OwnCell]} {
		if u != nil && (u.cell.Station != nil || u.spread) && u.explains(q) && (u.incident != nil || u.wasQuiet(q.Service.Fleet().Clock.Now)) {
			return u
		}
	}
	return nil
}

// SilenceEnded implements state.Follower.
func (q *inquiry) SilenceEnded() {
	for u := range q.outages {
		u.noteReturn(q)
	}
	if q.CalledOff {
		q.decide(nil)
	}
}

func (q *inquiry) decide(g *Grounds) {
	if q.decided {
		return
	}
	q.decided, q.grounds = true, g
	for u := range q.outages {
		u.undecided--
	}
}
