package audit

import (
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// The usual values of Options.
const (
	DefaultTolerance      = 2 * time.Second
	DefaultRequestTimeout = 10 * time.Second
)

// transactionTimeout is how long a SIP request can wait for its final response (RFC 3261 17.1.2.2, Timer F).
const transactionTimeout = 32 * time.Second

// Options sets up an Auditor. The durations are used as given, even where they are zero.
type Options struct {
	// Tolerance allows for network delay and timer jitter in every interval that a configuration sets.
	Tolerance time.Duration
	// RequestTimeout is how long a handset has to answer a Request, or to meet a challenge.
	RequestTimeout time.Duration
	// OnFinding and OnFiring may be nil. They may keep what they are given.
	// A finding can come after others with a later Time.
	OnFinding func(Finding)
	OnFiring  func(Firing)
	// OnIncident may be nil. It receives each incident when it is over, after its findings.
	OnIncident func(Incident)
	// Given lists configurations from outside the capture, oldest first. They apply to
	// every handset for which the capture has no Full, from its first report on.
	Given []Given
	// Track returns where a subject really was, or nil where that is not known. It may be nil.
	Track func(Subject) Track
}

// Auditor judges a stream of events in one pass. It is not safe for concurrent use.
type Auditor struct {
	options  Options
	handsets map[*timeline.Handset]*handset
	subjects []*subject // in order of appearance
	losses   losses     // those that concern everyone
	events   sequence
	began    time.Time
	// answers is set once the capture has shown a response. Some have only one direction, or only requests.
	answers  bool
	schedule schedule
	current  report // the one being judged, kept here to save an allocation
}

// services is the length of an array indexed by service. Index 0 stands for every service.
const services = dissect.MCVideo + 1

// handset holds what the services of one handset share.
type handset struct {
	subjects      [services]*subject
	losses        [services]losses
	signals       [services]*signals
	emergencyCall moment
}

// New returns an Auditor that has seen nothing.
func New(options Options) *Auditor {
	return &Auditor{options: options, handsets: map[*timeline.Handset]*handset{}}
}

// Add judges the next event. The caller may reuse e, but must not change what it points to.
func (a *Auditor) Add(e *timeline.Event) {
	a.events++
	if a.events == 1 {
		a.began = e.Time
	}
	at := moment{a.events, e.Time, e.Frame}
	if e.Handset == nil {
		a.losses.note(e, at)
		return
	}
	h := a.handsets[e.Handset]
	if h == nil {
		h = new(handset)
		a.handsets[e.Handset] = h
	}
	switch e.Kind {
	case timeline.Configured:
		a.subject(h, e).configured(e.Configuration, e.Transaction, at)
	case timeline.Requested:
		a.subject(h, e).requested(e.Request, e.Transaction, at)
	case timeline.Reported:
		a.subject(h, e).reported(e, at)
	case timeline.LostFrom, timeline.LostTowards:
		h.losses[e.Service].note(e, at)
	default:
		a.answers = a.answers || e.Kind == timeline.Answered
		h.signalled(e, at)
		for _, s := range h.subjects {
			if s != nil {
				a.schedule.touch(s)
				s.signalled(e, at)
			}
		}
	}
}

func (a *Auditor) subject(h *handset, e *timeline.Event) *subject {
	s := h.subjects[e.Service]
	if s == nil {
		s = &subject{Subject: Subject{e.Handset, e.Service}, auditor: a, handset: h, alarm: alarm{order: len(a.subjects), index: -1}}
		h.subjects[e.Service] = s
		a.subjects = append(a.subjects, s)
	}
	a.schedule.touch(s)
	return s
}

// Tick raises what is overdue at once. It is for live sources only: without it a silence is judged when it
// ends, which is safer, because the evidence of capture loss may come only with the handset's next packet.
func (a *Auditor) Tick(now time.Time) {
	a.schedule.run(now, func(s *subject) time.Time {
		s.releaseSilences()
		return earliest(s.watchSilence(now), s.expire(now, true))
	})
}

// Finish judges what is still open at the end of the capture.
func (a *Auditor) Finish(end time.Time) {
	for _, s := range a.subjects {
		s.releaseSilences()
		s.endSilence(moment{time: end}, nil, "until the end of the capture")
		s.expire(end, true)
	}
}

// earliest returns the earlier of two deadlines, where zero means none.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
