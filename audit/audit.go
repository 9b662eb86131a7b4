package audit

import (
	"net/netip"
	"time"

	"locsniff/audit/internal/causes"
	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// The usual values of Options.
const (
	DefaultTolerance      = 2 * time.Second
	DefaultRequestTimeout = 10 * time.Second
)

// Options sets up an Auditor. The durations are used as given, even where they are zero.
// The callbacks may be nil, and may keep what they are given.
type Options struct {
	// Tolerance allows for network delay and timer jitter in every interval that a configuration sets.
	Tolerance time.Duration
	// RequestTimeout is how long a handset has to answer a Request, or to meet a challenge.
	RequestTimeout time.Duration
	// OnFinding receives each finding. One waits for its evidence, so it can come after others with a later Time.
	OnFinding func(Finding)
	OnFiring  func(Firing)
	// OnPass receives each time that a report was put to a rule and kept it.
	OnPass func(Pass)
	// OnIncident receives each incident when it is over, after its findings.
	OnIncident func(Incident)
	// OnSpan receives each user's spans in order, once the findings that they lie within are written.
	OnSpan func(Span)
	// SpanStep, if set, has a span that goes on cut and passed on that often, as a long run needs.
	SpanStep time.Duration
	// OnSummary receives a Summary as soon as it is final, and Summaries then leaves it out. A user may have
	// several. With it, memory follows the users who are logged on, and not all there ever were.
	OnSummary func(Summary)
	// Given lists configurations from outside the capture, oldest first. They apply to every handset for which the capture has no Full.
	Given []Given
	// Track returns where a user really was, or nil where that is not known.
	Track func(HandsetService) Track
}

// Given is a configuration from outside the capture.
type Given struct {
	// Users holds the names of the one user that it is for: MC service IDs and SIP identities. With none, it is for everyone.
	Users []dissect.Identity
	// Host, if set, is the handset that it went to. That tells two handsets of one user apart.
	Host netip.Addr
	// Service is zero where it is for every service.
	Service       dissect.Service
	Configuration *dissect.Configuration
}

// Track is where a user really was, as a GPS log shows it. Its method At returns the true position at a time, if that is known.
type Track = rules.Track

// Auditor judges a stream of events in one pass. It is not safe for concurrent use.
type Auditor struct {
	options Options
	fleet   *state.Fleet
	finder  *causes.Finder
}

// New returns an Auditor that has seen nothing.
func New(options Options) *Auditor {
	a := &Auditor{options: options}
	a.finder = causes.NewFinder(a.writeIncident)
	court := &rules.Court{Rules: allRules, Raise: a.raise}
	if options.OnFiring != nil {
		court.OnFiring = a.writeFiring
	}
	if options.OnPass != nil {
		court.OnPass = a.writePass
	}
	if options.Track != nil {
		court.Track = func(s *state.Service) Track { return options.Track(serviceOf(s)) }
	}
	settings := state.Settings{Tolerance: options.Tolerance, RequestTimeout: options.RequestTimeout, Observe: court.Observe, Witness: a.finder, SpanStep: options.SpanStep}
	if options.OnSpan != nil {
		settings.OnSpan = a.writeSpan
	}
	if options.OnSummary != nil {
		settings.OnTally = func(t *state.Tally) {
			if !t.IsEmpty() {
				options.OnSummary(summaryOf(t))
			}
		}
	}
	a.fleet = state.NewFleet(settings)
	a.finder.Watch(a.fleet)
	a.SetGiven(options.Given)
	return a
}

// SetGiven replaces Options.Given in a running audit. A handset changes over at its next report.
func (a *Auditor) SetGiven(given []Given) {
	a.fleet.Given.Clear()
	for _, g := range given {
		a.fleet.Given.Add(g.Users, g.Host, g.Service, g.Configuration)
	}
}

// SetRecalling says whether the events are those of old messages, given without the ones between them.
func (a *Auditor) SetRecalling(recalling bool) { a.fleet.Recalling = recalling }

// SumFrom leaves the time before it out of the summaries.
func (a *Auditor) SumFrom(from time.Time) { a.fleet.SumFrom = instant.Of(from) }

// Add judges the next event. The caller may reuse e, but must not change what it points to.
func (a *Auditor) Add(e *timeline.Event) { a.fleet.Add(e) }

// Tick tells the time of a live source. From the first Tick on, a silence is raised while it lasts.
// Without Ticks it is raised when it has ended, which gives its whole length and more evidence of its cause.
func (a *Auditor) Tick(now time.Time) { a.fleet.Clock.Tick(instant.Of(now)) }

// Finish judges what is still open at the end of the capture.
func (a *Auditor) Finish(end time.Time) {
	a.fleet.Finish(instant.Of(end))
	a.finder.Finish()
	a.fleet.Tallies.HandOver()
}

// Census is the state of a running audit.
type Census struct {
	// Active counts the handsets that are reporting, and Silent those whose report is overdue.
	Active, Silent int
	OpenIncidents  int
}

// Census returns the present state. It takes constant time.
func (a *Auditor) Census() Census {
	return Census{Active: max(a.fleet.Active-a.fleet.Silent, 0), Silent: a.fleet.Silent, OpenIncidents: a.finder.OpenIncidents()}
}
