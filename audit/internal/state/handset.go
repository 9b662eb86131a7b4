package state

import (
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// serviceSlots is the length of an array indexed by service. Index 0 stands for every service.
const serviceSlots = dissect.MCVideo + 1

// Handset holds what the services of one timeline.Handset share.
type Handset struct {
	Fleet        *Fleet
	ID           *timeline.Handset
	Registration Registration
	// LastHeard is the time of its latest message.
	LastHeard instant.Time
	// Away is set while the user is heard at another address, so that no report is expected from this one.
	Away bool
	// Reliable is set where its latest report didn't go over UDP, or before the first what was sent to it; and Resends where it resends a report until it is answered.
	Reliable, Resends bool

	// firstMessage is its log-on to an MC service, or else the first that it sent since its last log-off, at loggedOffAt.
	firstMessage Moment
	loggedOffAt  instant.Time
	// traffic counts its messages other than reports.
	traffic  Traffic
	first    Sequence
	services [serviceSlots]*Service
	// tap carried its latest message, and links are the latest two that its messages took.
	tap   *tap
	links [2]timeline.Link
	rare  *rareFacts
}

// Traffic counts the requests to a handset, and what it sent other than reports. The counts wrap round.
type Traffic struct{ To, From uint16 }

// rareFacts is what most handsets never need.
type rareFacts struct {
	losses losses
	events events
	radio  radio
	moves  moves
	twin   twin
}

func (h *Handset) extra() *rareFacts {
	if h.rare == nil {
		h.rare = new(rareFacts)
	}
	return h.rare
}

// Services yields those that it has used.
func (h *Handset) Services(yield func(*Service) bool) {
	for _, s := range h.services {
		if s != nil && !yield(s) {
			return
		}
	}
}

func (h *Handset) service(kind dissect.Service) *Service {
	if h.services[kind] == nil {
		h.addService(kind, h.Fleet.Tallies.open(h.ID, kind))
	}
	return h.services[kind]
}

func (h *Handset) add(e *timeline.Event, at Moment) {
	if e.Link != 0 && e.Link != h.links[0] {
		h.links = [...]timeline.Link{e.Link, h.links[0]}
	}
	if (e.Kind == timeline.Configured || e.Kind == timeline.Requested) && !h.service(e.Service).Reports.Last.Happened() {
		h.Reliable = e.Reliable
	}
	switch e.Kind {
	case timeline.Configured:
		h.traffic.To++
		h.service(e.Service).configured(e, at)
	case timeline.Requested:
		h.traffic.To++
		h.reportForDuty(h.service(e.Service), at)
		h.service(e.Service).openRequests().add(e, at)
	case timeline.Reported:
		h.reported(e, at)
	case timeline.Paged:
		h.traffic.To++
	case timeline.Heard:
		h.traffic.From++
		h.noteSign(e.Sign, at)
		h.heard(at, nil)
	case timeline.LostFrom, timeline.LostTowards:
		h.addLoss(e, at)
	case timeline.Registered:
		h.registered(e)
	case timeline.LoggedOn:
		h.loggedOn(e, at)
	case timeline.LoggedOff:
		h.loggedOff(e, at)
	case timeline.LogOnFailed:
		h.logOnFailed(e, at)
	case timeline.Alerted:
		h.alerted(e, at)
	case timeline.EmergencyEnded:
		h.emergencyEnded(at)
	case timeline.Called:
		h.called(e, at)
	case timeline.Moved:
		h.takeOver(h.Fleet.handset(e.Other), at)
	case timeline.Beside:
		h.standBeside(h.Fleet.handset(e.Other), at)
	case timeline.Answered, timeline.Resent, timeline.Retransmitted, timeline.Unanswered, timeline.Undelivered:
		h.transactionWentOn(e, at)
	}
}

func (h *Handset) reported(e *timeline.Event, at Moment) {
	h.Reliable, h.Resends = e.Reliable, e.Resends
	if e.Uncertain {
		h.extra().twin.noteTwoContacts(at)
	}
	h.tap.skew = e.Skew
	h.service(e.Service).reported(e, at)
	h.heard(at, e.Fix)
}

// heard takes a sign of life. The fix is nil unless that is a report.
func (h *Handset) heard(at Moment, fix *timeline.Fix) {
	h.LastHeard = at.Time
	if !h.firstMessage.Happened() && h.loggedOffAt == 0 {
		h.firstMessage = at
	}
	for s := range h.Services {
		s.reach.heard(at, fix)
		if silence := s.Timer.Silence; silence != nil {
			silence.hear(at)
		}
		s.Requests.hear(at)
	}
}

// transactionWentOn takes a response, a second send or a time-out. Each part looks for the transaction among its own.
func (h *Handset) transactionWentOn(e *timeline.Event, at Moment) {
	switch {
	case e.Kind == timeline.Answered:
		h.Fleet.HasResponses = true
		h.callAnswered(e, at)
	case e.Kind == timeline.Retransmitted:
		h.noteSlow(at, "a message had to be resent")
	case e.Kind == timeline.Undelivered && (e.Sends > 1 || e.Status != 0 || e.Reliable && h.Fleet.HasResponses): // SIP resends only over UDP
		h.noteUndelivered(e, at)
	}
	if e.Transaction == 0 {
		return
	}
	for s := range h.Services {
		s.Outbox.update(e, at)
		s.Requests.update(e, at)
		s.Config.update(e, at)
	}
}

// Status is the code of a SIP response.
type Status int

// IsRefusal reports whether the request didn't take effect.
func (s Status) IsRefusal() bool { return s >= 300 }

// IsChallenge reports whether the request is to be sent again with credentials (RFC 3261 22).
func (s Status) IsChallenge() bool { return s == 401 || s == 407 }
