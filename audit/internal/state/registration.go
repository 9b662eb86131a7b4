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
	// Failure is a log-on or refresh that failed, while nothing has been accepted since. Refusal is its status, or 0 for none.
	Failure Moment
	Refusal Status
	// ended is the failure that the latest log-on has put an end to.
	ended Moment
	// latest is the latest log-on to the network, refreshes included.
	latest Moment
}

// since leaves out what was over before a moment.
func (r Registration) since(start Moment) Registration {
	if r.Restart.Seq <= start.Seq {
		r.Restart = Moment{}
	}
	if !r.Failure.Happened() && r.latest.Seq > start.Seq {
		r.Failure = r.ended
	}
	return r
}

// RanOut reports whether the registration had run out by a time, and its refresh can't be in a hole of the capture.
func (r Registration) RanOut(by instant.Time, losses Losses) bool {
	return r.Until != 0 && r.Until <= by && !losses.HasHole(Interval{r.latest.Time, r.Until})
}

func (h *Handset) logOnFailed(e *timeline.Event, at Moment) {
	for s := range h.Services {
		if fix := s.Outbox.accepted; fix != nil && fix.Time.After(e.Since) { // its time-out came after the server had gone on
			return
		}
	}
	r := &h.Registration
	r.Failure, r.Refusal = Moment{at.Seq, instant.Of(e.Since), at.Frame}, Status(e.Status)
}

func (h *Handset) registered(e *timeline.Event) {
	h.Registration.Until = instant.Of(e.Until)
	for s := range h.Services {
		s.reach.watchRegistration()
	}
}

func (h *Handset) loggedOn(e *timeline.Event, at Moment) {
	h.loggedOffAt = 0
	h.Registration.ended, h.Registration.Failure = h.Registration.Failure, Moment{}
	if !h.firstMessage.Happened() || e.Afresh && !h.isOnDuty() {
		h.firstMessage = at
	}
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
		s.reach.end(at.Time, nil)
		if s.isConcernedBy(e) {
			s.logOn()
		}
		if e.Afresh && e.Service == s.Kind {
			s.waitFromLogOn(at)
		}
	}
	if e.Service != 0 && !h.isOnDuty() {
		h.reportForDuty(h.service(e.Service), at)
	}
}

func (h *Handset) loggedOff(e *timeline.Event, at Moment) {
	h.LastHeard = at.Time
	for s := range h.Services {
		if s.isConcernedBy(e) {
			s.logOff(at)
		}
	}
	h.firstMessage, h.loggedOffAt = Moment{}, at.Time
}

// RestartIn returns a log-on afresh within an interval, at this address or the next. A service's log-on is one if the
// server answers it with a configuration: behind an S-CSCF or a B2BUA, nothing else tells a restart from a refresh.
func (s *Service) RestartIn(within Interval) Moment {
	h := s.Handset
	if h.Away && h.rare != nil && h.rare.moves.to != nil {
		h = h.rare.moves.to
	}
	holds := func(m Moment) bool { return m.Happened() && within.From <= m.Time && m.Time <= within.Until }
	if holds(h.Registration.Restart) {
		return h.Registration.Restart
	}
	logOn, now := h.lastServiceLogOn(s.Kind), h.services[s.Kind]
	if !holds(logOn) || now == nil || now.Config.InForce == nil {
		return Moment{}
	}
	if sent := now.Config.InForce.Latest; sent.Seq > logOn.Seq && sent.Time.Sub(logOn.Time) <= ConfigureWithin {
		return logOn
	}
	return Moment{}
}
