package causes

import "locsniff/audit/internal/state"

// inquiry is what has been found out about one silence. It is that silence's state.Follower.
type inquiry struct {
	*state.Silence
	inCell, inFleet         company
	cellOutage, fleetOutage *outage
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
	for _, u := range [...]*outage{q.cellOutage, q.fleetOutage} {
		if u != nil && !yield(u) {
			return
		}
	}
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
