package state

import (
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// Registration is what is known of a handset's log-ons.
type Registration struct {
	// Until is when it runs out. It is 0 where that is not known, or where the network has gone on as if it were later.
	Until instant.Time
	// Restart is the latest log-on that was not a refresh, to the network or to a service.
	Restart Moment
	// latest is the latest log-on to the network, refreshes included.
	latest Moment
}

func (h *Handset) loggedOn(e *timeline.Event, at Moment) {
	if e.Afresh {
		h.Registration.Restart = at
	}
	if e.Service != 0 {
		h.extra().events.of(e.Service).logOn = at
	} else {
		h.Registration.latest, h.Registration.Until = at, 0
		if e.Afresh {
			h.noteRestart(at)
		}
	}
	for s := range h.Services {
		if s.isConcernedBy(e) {
			s.logOn()
		}
	}
}

func (h *Handset) loggedOff(e *timeline.Event, at Moment) {
	h.LastHeard = at.Time
	for s := range h.Services {
		if s.isConcernedBy(e) {
			s.logOff(at)
		}
	}
}
