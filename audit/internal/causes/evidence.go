package causes

import (
	"cmp"

	"locsniff/audit/internal/state"
	"locsniff/timeline"
)

// Evidence is what the capture shows of the time in which a location didn't arrive.
type Evidence struct {
	// Before is the handset's last fix before that time, and After the one that ended it. Either may be nil.
	Before, After *timeline.Fix
	// Sent counts the requests sent to the handset meanwhile, and Undelivered those that were resent and never answered.
	Sent, Undelivered int
	// Heard counts what the handset sent meanwhile.
	Heard int
	// Neighbours counts the other users last seen in the same cell, and SilentNeighbours those of them who fell silent too.
	Neighbours, SilentNeighbours int
	// Users counts everyone who was reporting at the time, and SilentUsers those who fell silent together, this one included.
	Users, SilentUsers int
	// Reason is the clause that gives the grounds for the finding's cause.
	Reason string
}

func (f failure) evidence(g *Grounds) *Evidence {
	e := &Evidence{Reason: g.Reason}
	switch silence := f.Within(); {
	case silence != nil:
		e.addSilence(silence)
	case f.Request != nil:
		e.addRequest(f.Request)
	case f.Report != nil:
		e.Before = f.Report.Before
	default:
		e.Before, e.After = f.OutOfReach.Gap.Place.Fix, f.OutOfReach.Gap.After
		e.Undelivered = len(f.service.Handset.Undelivered(f.Interval))
		e.Sent = e.Undelivered
	}
	return e
}

func (e *Evidence) addSilence(s *state.Silence) {
	q := inquiryOf(s)
	e.Before, e.After, e.Heard = s.Before, s.After, int(s.Traffic.From)
	e.Undelivered = len(s.Service.Handset.Undelivered(state.Between(s.Start.Time, cmp.Or(s.End.Time, state.Never))))
	e.Sent = max(int(s.Traffic.To), e.Undelivered)
	e.Neighbours, e.SilentNeighbours = max(q.inCell.among-1, 0), max(q.inCell.silent-1, 0)
	e.Users, e.SilentUsers = max(q.inFleet.among, 1), max(q.inFleet.silent, q.inCell.silent, 1)
	if u := q.fleetOutage; u != nil {
		e.Users, e.SilentUsers = u.among, u.size
	}
	e.Users = max(e.Users, e.SilentUsers, e.Neighbours+1)
}

func (e *Evidence) addRequest(r *state.Request) {
	e.Before, e.Sent = r.Before, 1
	if r.Undelivered {
		e.Undelivered = 1
	}
	for _, m := range [...]state.Moment{r.Accepted, r.Heard} {
		if m.Happened() {
			e.Heard++
		}
	}
}
