package timeline

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/instant"
)

// output hands events and anomalies to the caller.
type output struct {
	options         Options
	lastTransaction Transaction
	// event is reused, so that an event costs no allocation.
	event Event
}

// emit stamps an event with the time, frame and tap of a message. A nil handset stands for every handset.
func (o *output) emit(at stamp, c *handset, e Event) {
	if o.options.OnEvent == nil {
		return
	}
	o.event = e
	o.event.Time, o.event.Frame, o.event.Tap = at.time.UTC(), at.frame, at.tap
	if c != nil {
		o.event.Handset = c.Handset
	}
	o.options.OnEvent(&o.event)
}

// emitFor gives an event about an exchange that the audit knows.
func (o *output) emitFor(at stamp, x *exchange, e Event) {
	if x.transaction != 0 && x.handset != nil {
		e.Service, e.Transaction = x.service, x.transaction
		o.emit(at, x.handset, e)
	}
}

func (o *output) emitToAll(at stamp, u *user, e Event) {
	for _, c := range u.handsets {
		if c.isLive() {
			o.emit(at, c, e)
		}
	}
}

// doubtAll tells each of a user's handsets of a message that the capture shows only in part, at that very time.
func (o *output) doubtAll(at stamp, u *user, kind EventKind, reason string) {
	o.emitToAll(at, u, doubt(at, kind, reason))
}

// doubt is the loss of a message that would have passed just before.
func doubt(at stamp, kind EventKind, reason string) Event {
	const transit = time.Second
	return Event{Kind: kind, Since: at.time.Add(-transit).UTC(), Reason: reason}
}

// track returns the transaction under which the outcome of an exchange will be reported.
func (o *output) track(x *exchange, service dissect.Service) Transaction {
	if x.transaction == 0 {
		o.lastTransaction++
		x.service, x.transaction = service, o.lastTransaction
	} else if x.service != service {
		x.service = 0
	}
	return x.transaction
}

func (o *output) note(at capture.Frame, note anomaly.Note) {
	o.options.Anomalies.Add(anomaly.Place(at), note)
}

// stamp is when and where a message was seen.
type stamp struct {
	time  instant.Time
	frame capture.Frame
	tap   capture.Tap
}

func stampOf(m *dissect.Message) stamp { return stamp{instant.Of(m.Time), m.Frame, m.Tap} }
