package state

import (
	"cmp"
	"slices"
	"time"

	"locsniff/internal/instant"
	"locsniff/internal/lookup"
	"locsniff/timeline"
)

// Settings sets up a Fleet.
type Settings struct {
	// Tolerance allows for network delay and timer jitter in every interval that a configuration sets.
	Tolerance time.Duration
	// RequestTimeout is how long a handset has to answer a Request, or to meet a challenge.
	RequestTimeout time.Duration
	// Observe returns the observer of a new service.
	Observe func(*Service) Observer
	Witness Witness
	// OnTally, if set, takes each tally once it is final, and the fleet then forgets it.
	OnTally func(*Tally)
	// OnSpan, if set, takes each span. It is valid only during the call.
	OnSpan func(*Span)
	// SpanStep, if set, is how often a span that goes on is cut and passed on.
	SpanStep time.Duration
}

// Fleet is all that is known of the handsets in a capture.
type Fleet struct {
	Settings
	Clock   Clock
	Files   Files
	Given   GivenIndex
	Tallies Tallies
	Cells   Cells
	// Active counts the services that are reporting, and Silent those of them whose report is overdue.
	Active, Silent int
	// Recalling is set while old messages are given without those between them, so that a pause says nothing of the tap.
	Recalling bool
	// SumFrom is the first time that the tallies count.
	SumFrom instant.Time
	// HasResponses is set once the capture has shown one. Some have only one direction, or only requests.
	HasResponses bool
	// LongestAllowed is the longest silence that any handset has been allowed, tolerance included.
	LongestAllowed time.Duration

	handsets    lookup.Table[*timeline.Handset, *Handset]
	ledgers     ledgers
	taps        taps
	losses      sharedLosses
	servers     servers
	definitions definitions
	forgotten   forgotten
	dispatch    dispatch
	events      Sequence
	// current is the report in hand and step the way to it, kept here to save an allocation.
	current Report
	step    Step
}

// NewFleet returns a Fleet that has seen nothing.
func NewFleet(settings Settings) *Fleet {
	f := &Fleet{Settings: settings, servers: servers{}, definitions: definitions{}}
	f.Clock.witness, f.Tallies.onFinal = settings.Witness, settings.OnTally
	f.Files.places = map[string]int{}
	f.taps.fleet, f.dispatch.fleet = f, f
	return f
}

// Add takes the next event.
func (f *Fleet) Add(e *timeline.Event) {
	f.events++
	at := Moment{f.events, instant.Of(e.Time), f.Files.pack(e.Frame)}
	if f.events == 1 {
		f.Clock.Began = at.Time
	}
	switch {
	case e.Kind == timeline.Running:
		f.taps.running(e, at)
	case e.Kind == timeline.ClockOff:
		f.taps.get(e.Tap).clockOff(e, at)
	case e.Query != nil, e.Delivery != nil:
		f.dispatch.add(e, at)
	case e.Handset == nil:
		f.addSharedLoss(e, at)
	case e.Kind == timeline.Forgotten:
		f.forget(e, at)
	default:
		h := f.handset(e.Handset)
		if isPacket(e.Kind) {
			h.tap = f.taps.carried(e.Tap, at)
		}
		h.add(e, at)
		f.dispatch.overhear(h, e, at)
	}
}

// isPacket reports whether an event stands for a message on the wire at its time, and not for a time-out or an inference.
func isPacket(k timeline.EventKind) bool {
	return k <= timeline.Called || k == timeline.Heard || k == timeline.Paged || k == timeline.Alerted
}

func (f *Fleet) handset(id *timeline.Handset) *Handset {
	h := f.handsets.Get(id)
	if h == nil {
		h = &Handset{Fleet: f, ID: id, first: f.events}
		f.handsets.Put(id, h)
	}
	return h
}

func (f *Fleet) handsetsInOrder() []*Handset {
	return slices.SortedFunc(f.handsets.Values(), func(a, b *Handset) int { return cmp.Compare(a.first, b.first) })
}

// Find returns what is known of a handset, or nil.
func (f *Fleet) Find(id *timeline.Handset) *Handset { return f.handsets.Get(id) }

// Finish ends the capture, and runs all that still waits.
func (f *Fleet) Finish(end instant.Time) {
	f.taps.finish(end)
	for _, h := range f.handsetsInOrder() {
		for s := range h.Services {
			s.unwatched(s.WatchedUntil(), f.Clock.Now)
			s.close(Moment{Time: s.WatchedUntil()}, CaptureEnded)
			s.endDuty(f.Clock.Now)
		}
	}
	f.Clock.finish()
	f.ledgers.finish()
}

// UpdateTallies brings the tallies of a capture that is still being read up to date.
func (f *Fleet) UpdateTallies() {
	if f.Clock.finished {
		return
	}
	for h := range f.handsets.Values() {
		for s := range h.Services {
			s.updateTally()
		}
	}
}
