package state

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/aging"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// dispatch follows locations from the server to the consoles. It knows only the users whom a console asks for or gets.
type dispatch struct {
	fleet   *Fleet
	targets aging.Map[targetKey, *target]
	// queries holds those that may still be answered.
	queries map[*timeline.Query]*Query
	// active is set by the first query or delivery.
	active bool
}

type targetKey struct {
	user    dissect.Identity
	service dissect.Service
}

// target is one service of a user whose location consoles ask for or get.
type target struct {
	targetKey
	// handset is the latest that the capture has shown. It may be nil.
	handset *timeline.Handset
	// standIn takes the findings where the capture doesn't show the user's own service.
	standIn *Service
	// reports holds its latest ones, oldest first.
	reports []*Passable
	queries []*Query
	// prompted counts the server's Requests that followed a query.
	prompted int
	feeds    map[dissect.Identity]*feed
	// pushing holds the feeds that expect each report.
	pushing []*feed
}

// Passable is a report that the server may have to pass on.
type Passable struct {
	Moment
	Fix *timeline.Fix
	// Response is the server's final one so far.
	Response    Moment
	status      Status
	transaction timeline.Transaction
}

// isTaken reports whether the server has accepted it, as far as the capture can show.
func (p *Passable) isTaken(f *Fleet) bool { return p.status/100 == 2 || !f.HasResponses }

func (d *dispatch) target(h *timeline.Handset, name dissect.Identity, service dissect.Service) *target {
	if h != nil {
		name = h.User(service)
	}
	d.active, d.targets.Span = true, time.Hour
	d.targets.Advance(d.fleet.Clock.Now.UTC())
	key := targetKey{name, service}
	t, known := d.targets.Use(key)
	if !known {
		t = &target{targetKey: key, feeds: map[dissect.Identity]*feed{}}
		d.targets.Put(key, t)
	}
	if h != nil {
		t.handset = h
	}
	return t
}

// service returns the one that a finding about the target belongs to.
func (d *dispatch) service(t *target) *Service {
	if h := d.fleet.handsets.Get(t.handset); h != nil && h.services[t.service] != nil {
		return h.services[t.service]
	}
	if t.standIn == nil || t.handset != nil && t.standIn.Handset.ID != t.handset {
		h := &Handset{Fleet: d.fleet, ID: t.handset}
		if h.ID == nil {
			h.ID = &timeline.Handset{Identity: t.user}
		}
		h.addService(t.service, new(Tally)) // which no summary has
		t.standIn = h.services[t.service]
	}
	return t.standIn
}

// add takes the event of a query or a delivery.
func (d *dispatch) add(e *timeline.Event, at Moment) {
	switch e.Kind {
	case timeline.Queried:
		d.queried(e, at)
	case timeline.QueryEnded:
		d.queryEnded(e, at)
	case timeline.Delivered:
		d.delivered(e, at)
	case timeline.DeliveryEnded:
		d.deliveryEnded(e, at)
	}
}

// overhear takes a handset's own event, once its services have.
func (d *dispatch) overhear(h *Handset, e *timeline.Event, at Moment) {
	if !d.active || e.Kind != timeline.Requested && e.Kind != timeline.Reported && e.Kind != timeline.Answered {
		return
	}
	for s := range h.Services {
		t, known := d.targets.Get(targetKey{h.ID.User(s.Kind), s.Kind})
		switch {
		case !known || !s.isConcernedBy(e):
		case e.Kind == timeline.Requested:
			t.handset = h.ID
			t.requested(s.Requests.all(), at)
		case e.Kind == timeline.Reported:
			t.handset = h.ID
			t.reported(e, at)
		default:
			t.answered(e, at)
		}
	}
}

func (t *target) answered(e *timeline.Event, at Moment) {
	for _, p := range t.reports {
		if p.transaction == e.Transaction {
			p.Response, p.status = at, Status(e.Status)
		}
	}
}

func (t *target) reported(e *timeline.Event, at Moment) {
	const kept = 8
	p := &Passable{Moment: at, Fix: e.Fix, transaction: e.Transaction}
	t.reports = append(slices.Delete(t.reports, 0, max(len(t.reports)-kept+1, 0)), p)
	for _, q := range t.queries {
		q.noteReport(p)
	}
	if e.Standalone {
		t.pushing = slices.DeleteFunc(t.pushing, func(f *feed) bool { return !f.hasAsked() && !f.expect(p) })
	}
}

// Console is the handset that asked for a location, or was sent one.
type Console struct {
	ID *timeline.Handset
	// service is no MC service of its own, but answers what the capture may lack of its messages.
	service  *Service
	reliable bool
}

func (d *dispatch) console(id *timeline.Handset, e *timeline.Event, reliable bool) Console {
	h := d.fleet.handsets.Get(id)
	switch {
	case h != nil:
	case e.Kind == timeline.Queried || e.Kind == timeline.Delivered:
		h = d.fleet.handset(id)
	default: // it has been forgotten since
		h = &Handset{Fleet: d.fleet, ID: id}
	}
	if h.tap == nil {
		h.tap = d.fleet.taps.get(e.Tap)
	}
	return Console{id, &Service{Handset: h}, reliable}
}

// MayLack holds where the capture may lack a message from or to the console within an interval.
func (c Console) MayLack(within Interval) Doubt {
	losses := c.service.Losses()
	doubt := losses.EitherWay(within)
	if doubt.Holds() {
		return Doubt{doubt.Moment, "the capture may lack a message between the server and the console"}
	}
	if c.reliable {
		return Doubt{}
	}
	return losses.Traceless()
}

// WatchedUntil is how far a tap that carried the console has been running.
func (c Console) WatchedUntil() instant.Time { return c.service.WatchedUntil() }

// HasAnswered reports whether the capture has shown anything from the console.
func (c Console) HasAnswered() bool { return c.service.Handset.LastHeard != 0 }

// WasAway reports whether the console was logged off, or not registered, at some time within an interval.
func (c Console) WasAway(within Interval) bool {
	h := c.service.Handset
	r := &h.Registration
	return h.loggedOffAt != 0 && h.loggedOffAt <= within.Until || r.Until != 0 && r.Until <= within.Until ||
		r.Restart.Time > within.From && r.Restart.Time <= within.Until
}
