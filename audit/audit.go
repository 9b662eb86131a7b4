package audit

import (
	"maps"
	"math"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
	"locsniff/internal/lookup"
	"locsniff/internal/spare"
	"locsniff/timeline"
)

// The usual values of Options.
const (
	DefaultTolerance      = 2 * time.Second
	DefaultRequestTimeout = 10 * time.Second
)

const (
	// transactionTimeout is how long a SIP request is resent, and can wait for its final response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// longestResend is the most that lies between two of those sends (Timer T2).
	longestResend = 4 * time.Second
	// evidenceWait is how long a finding waits for what may explain it: a late copy, a time-out, a sign of loss.
	evidenceWait = transactionTimeout + 3*time.Second
	// never is later than any capture time, with room to add to it.
	never = instant.Time(math.MaxInt64 / 10 * 9)
)

// Options sets up an Auditor. The durations are used as given, even where they are zero.
type Options struct {
	// Tolerance allows for network delay and timer jitter in every interval that a configuration sets.
	Tolerance time.Duration
	// RequestTimeout is how long a handset has to answer a Request, or to meet a challenge.
	RequestTimeout time.Duration
	// OnFinding and OnFiring may be nil. They may keep what they are given.
	// A finding waits for its evidence, so it can come after others with a later Time.
	OnFinding func(Finding)
	OnFiring  func(Firing)
	// OnIncident may be nil. It receives each incident when it is over, after its findings.
	OnIncident func(Incident)
	// OnSpan may be nil. It receives each user's spans in order, once the findings that they lie within are written.
	OnSpan func(Span)
	// OnSummary may be nil. It receives a handset's Summary as soon as that is final, and Summaries then leaves it out.
	// A user may have several. With it, memory follows the users who are logged on, and not all there ever were.
	OnSummary func(Summary)
	// Given lists configurations from outside the capture, oldest first. They apply to
	// every handset for which the capture has no Full, from its first report on.
	Given []Given
	// Track returns where a subject really was, or nil where that is not known. It may be nil.
	Track func(Subject) Track
}

// Auditor judges a stream of events in one pass. It is not safe for concurrent use.
type Auditor struct {
	options  Options
	given    givenIndex
	handsets lookup.Table[*timeline.Handset, *handset]
	tallies  tallies
	criteria map[*dissect.Trigger]*criterion

	taps    map[capture.Tap]*tap
	lastTap *tap
	// feedLosses holds those of files and interfaces, which may have hit the packets of any HEP agent.
	feedLosses losses
	trunks     map[timeline.Link]*losses
	servers    serverTable
	outages    outages
	incidents  incidents

	// agenda holds all that waits for a time. Now is the latest time that a tap with handsets on it has reached.
	agenda     fifo.Agenda[task]
	now, began instant.Time
	// forgotten counts the handsets that have gone since the agenda was last rid of their alarms.
	forgotten int
	// atLimit has those of them that were still in use, and went for lack of memory.
	atLimit forgottenSet
	// ticked is the latest Tick, and so is set only for a live source.
	ticked   instant.Time
	finished bool

	events sequence
	files  fileTable

	spareTransits spare.List[*transit]
	spareOffers   spare.List[[]offer]
	spareStates   spare.List[*rareState]
	// expected is the list of Expect, which each call uses again.
	expected []*subject

	// carrying counts the taps that have shown a handset.
	carrying int
	// answers is set once the capture has shown a response. Some have only one direction, or only requests.
	answers bool
	// anyLoss spares a clean capture the search for doubts, and pulsed is set once a tap has been seen Running.
	anyLoss, pulsed bool
	active, silent  int
	current         report // the one being judged, kept here to save an allocation
}

// task is something that waits for a time. It gets the time that it asked for, and may add itself to the agenda again.
type task interface{ run(due instant.Time) }

func isAlarm(t task) bool {
	_, is := t.(*subject)
	return is
}

// New returns an Auditor that has seen nothing.
func New(options Options) *Auditor {
	return &Auditor{
		options: options, given: indexGiven(options.Given),
		criteria: map[*dissect.Trigger]*criterion{}, taps: map[capture.Tap]*tap{}, trunks: map[timeline.Link]*losses{},
		servers: serverTable{}, outages: outages{cells: map[dissect.Cell]*cell{}},
		files: fileTable{places: map[string]int{}}, tallies: tallies{onClose: options.OnSummary},
	}
}

// Add judges the next event. The caller may reuse e, but must not change what it points to.
func (a *Auditor) Add(e *timeline.Event) {
	a.events++
	at := moment{a.events, instant.Of(e.Time), a.files.pack(e.Frame)}
	if a.events == 1 {
		a.began = at.time
	}
	switch {
	case e.Kind == timeline.Running:
		a.running(e, at)
	case e.Handset == nil:
		a.sharedLoss(e, at)
	case e.Kind == timeline.Forgotten:
		a.forget(e, at)
	default:
		h := a.handset(e.Handset)
		if isPacket(e.Kind) {
			h.tap = a.carried(e.Tap, at)
		}
		h.add(e, at)
	}
}

// isPacket reports whether an event stands for a message on the wire at its time, and not for a time-out or an inference.
func isPacket(k timeline.EventKind) bool {
	return k <= timeline.Called || k == timeline.Heard || k == timeline.Paged
}

// advance moves the clock on, and runs what has come due.
func (a *Auditor) advance(now instant.Time) {
	a.now = max(a.now, now)
	for a.agenda.Due(a.now) {
		due, t := a.agenda.Pop()
		a.expectTasks()
		a.outages.sweep(due)
		t.run(due)
	}
	a.outages.sweep(a.now)
}

// waits puts a task back on the agenda if its time is still to come. At the end of the capture nothing waits.
func (a *Auditor) waits(t task, due, until instant.Time) bool {
	if until <= due || a.finished {
		return false
	}
	a.agenda.Add(until, t)
	return true
}

// Tick tells the time of a live source. From the first Tick on, a silence is raised while it lasts.
// Without Ticks it is raised when it has ended, which gives its whole length and more evidence of its cause.
func (a *Auditor) Tick(now time.Time) {
	a.ticked = instant.Of(now)
	a.advance(a.ticked)
}

// Finish judges what is still open at the end of the capture.
func (a *Auditor) Finish(end time.Time) {
	if !a.pulsed { // nothing else tells when the capture ended
		for _, id := range slices.Sorted(maps.Keys(a.taps)) {
			a.taps[id].packet(moment{time: instant.Of(end)})
		}
	}
	for h := range a.inOrder() {
		h.each(func(s *subject) { s.close(moment{time: s.watchedUntil()}, "until the end of the capture") })
	}
	a.finished = true
	a.outages.sweep(never)
	a.agenda.DeleteFunc(isAlarm) // closing has called them off
	for a.agenda.Len() > 0 {
		due, t := a.agenda.Pop()
		t.run(due)
	}
	a.closeIncidents()
	a.tallies.handOver()
}

// Census is the state of a running audit.
type Census struct {
	// Active counts the handsets that are reporting, and Silent those whose report is overdue.
	Active, Silent int
	OpenIncidents  int
}

// Census returns the present state. It takes constant time.
func (a *Auditor) Census() Census {
	return Census{Active: max(a.active-a.silent, 0), Silent: a.silent, OpenIncidents: len(a.incidents.open)}
}
