package state

import (
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// events holds a handset's latest signalling events, which can fire a trigger (TS 24.379 F.3.3).
type events struct {
	byService     [serviceSlots]*serviceEvents
	emergencyCall Moment
	// emergencyKind is what that call was.
	emergencyKind timeline.Call
	alert         *Alert
}

// serviceEvents holds the latest log-on to one service, and the latest non-emergency call of each kind.
type serviceEvents struct {
	logOn Moment
	calls [dissect.PrivateCall + 1]Call
}

// Call is the start of a call.
type Call struct {
	Moment
	Outgoing bool
	// Status is that of the final response, where the capture ties one to the call, and Answered its time.
	Status      Status
	Answered    instant.Time
	transaction timeline.Transaction
}

func (e *events) of(service dissect.Service) *serviceEvents {
	if e.byService[service] == nil {
		e.byService[service] = new(serviceEvents)
	}
	return e.byService[service]
}

func (e events) clone() events {
	for service, own := range e.byService {
		if own != nil {
			e.byService[service] = new(*own)
		}
	}
	return e
}

func (h *Handset) called(e *timeline.Event, at Moment) {
	if e.Call.Emergency {
		h.extra().events.emergencyCall, h.rare.events.emergencyKind = at, e.Call
	} else {
		h.extra().events.of(e.Service).calls[e.Call.Kind] = Call{Moment: at, Outgoing: e.Call.Outgoing, transaction: e.Transaction}
	}
	if e.Call.Outgoing && e.Service != 0 && !h.isOnDuty() {
		h.reportForDuty(h.service(e.Service), at)
	}
	for s := range h.Services {
		s.Timer.watch() // an emergency changes what is due
	}
}

func (h *Handset) callAnswered(e *timeline.Event, at Moment) {
	if h.rare == nil || e.Transaction == 0 {
		return
	}
	for _, own := range h.rare.events.byService {
		for i := 0; own != nil && i < len(own.calls); i++ {
			if c := &own.calls[i]; c.transaction == e.Transaction {
				c.Status, c.Answered = Status(e.Status), at.Time
			}
		}
	}
}

// LastEmergencyCall returns the latest emergency or imminent-peril call, made or received.
func (h *Handset) LastEmergencyCall() Moment {
	if h.rare == nil {
		return Moment{}
	}
	return h.rare.events.emergencyCall
}

// LastEmergencyKind returns what that call was.
func (h *Handset) LastEmergencyKind() timeline.Call {
	if h.rare == nil {
		return timeline.Call{}
	}
	return h.rare.events.emergencyKind
}

// LastCall returns the latest other call of a kind. Service 0 has those whose service the capture doesn't show.
func (h *Handset) LastCall(service dissect.Service, kind dissect.CallKind) Call {
	if h.rare == nil || h.rare.events.byService[service] == nil {
		return Call{}
	}
	return h.rare.events.byService[service].calls[kind]
}

// LastLogOn returns the latest log-on to the network or to that service.
func (h *Handset) LastLogOn(service dissect.Service) Moment {
	return Later(h.Registration.latest, h.lastServiceLogOn(service))
}

func (h *Handset) lastServiceLogOn(service dissect.Service) Moment {
	if h.rare == nil || h.rare.events.byService[service] == nil {
		return Moment{}
	}
	return h.rare.events.byService[service].logOn
}
