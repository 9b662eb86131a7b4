package state

import (
	"locsniff/dissect"
	"locsniff/timeline"
)

// Alert is an emergency alert that a handset has raised (TS 24.379 12.1).
type Alert struct {
	Moment
	Service dissect.Service
	// Fix is the report in it, or nil.
	Fix *timeline.Fix
	// Cancelled is set once the capture has shown its end.
	Cancelled Moment
	// Followed is set once an Emergency report has come after it, and Over once a NonEmergency one has.
	Followed, Over bool
}

// LastAlert returns the handset's latest alert, or nil.
func (h *Handset) LastAlert() *Alert {
	if h.rare == nil {
		return nil
	}
	return h.rare.events.alert
}

// isInAlert reports whether the capture shows an emergency that has begun and has not ended.
func (h *Handset) isInAlert() bool {
	a := h.LastAlert()
	return a != nil && !a.Cancelled.Happened() && !a.Over
}

func (h *Handset) alerted(e *timeline.Event, at Moment) {
	alert := &Alert{Moment: at, Service: e.Service, Fix: e.Fix}
	h.extra().events.alert = alert
	if e.Service != 0 {
		s := h.service(e.Service)
		h.reportForDuty(s, at)
		s.observer.Alerted(alert)
	}
}

// followAlert takes a report that has been judged.
func (h *Handset) followAlert(r *Report, kind dissect.Service) {
	switch a := h.LastAlert(); {
	case a == nil || a.Fix == r.Fix:
	case r.Emergency:
		a.Followed = true
	case a.IsKnownTo(r, h.Fleet) && r.Standalone && (a.Service == 0 || a.Service == kind):
		a.Over = true
	}
}

// IsKnownTo reports whether a report was surely made after the alert.
func (a *Alert) IsKnownTo(r *Report, f *Fleet) bool {
	return !r.HeldUp && !r.OutOfOrder && r.Time.Add(-r.Delay).Sub(a.Time) > f.Tolerance
}

// emergencyEnded judges the time up to a cancellation by the emergency's period, and starts the timer again.
func (h *Handset) emergencyEnded(at Moment) {
	if !h.isInAlert() {
		return
	}
	var timed []*Service
	for s := range h.Services {
		if s.Reports.Last.Emergency && s.Timer.start.Happened() {
			s.Timer.endSilence(at, nil, EmergencyOver)
			timed = append(timed, s)
		}
	}
	h.LastAlert().Cancelled = at
	for _, s := range timed {
		s.Timer.restart(at)
	}
}
