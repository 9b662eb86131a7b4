package watch

import (
	"iter"
	"slices"
	"sync"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/pipeline"
	"locsniff/internal/tree"
	"locsniff/timeline"
)

const (
	// Room is the most bytes that the messages of all users take together.
	Room = 256 << 20
	// maxGone is how many handsets stay listed after the timeline has forgotten them, and
	// how many users who are known only by name. maxIncidents is how many ended ones are listed.
	maxGone, maxIncidents = 20_000, 100
)

// Options says what a Board keeps and shows.
type Options struct {
	// Source names the interface or the captures, and Endless is set for an interface or a pipe.
	Source  string
	Endless bool
	// Story is how stories are told. Its Style is that of the whole view.
	Story explain.Options
	// Room is for the messages' bytes.
	Room int64
	// User reports whether the user with these names is to be listed, and Finding whether a finding is to be counted.
	User    func(names ...dissect.Identity) bool
	Finding func(audit.Finding) bool
	// Tree decodes a message. It is called while the pipeline pauses, so it may use the keys.
	Tree func(*capture.Payload) *tree.Node
}

// Board is what is known of every user so far. It is safe for concurrent use.
type Board struct {
	options  Options
	problems problems

	// mu is the pipeline's Guard, and so is held during all its callbacks but those of anomalies.
	mu      sync.Mutex
	stories *explain.Live
	reading
}

// reading is what one pass over the capture has shown.
type reading struct {
	timeline *timeline.Timeline
	auditor  *audit.Auditor
	entries  map[entryKey]*entry
	// gone lists the entries that may be dropped, oldest first.
	gone      fifo.Queue[entryKey]
	incidents []audit.Incident
	start     time.Time
	messages  int
	// last holds who was on duty after the last message, and is nil before.
	last []audit.Status
	// outcome is nil until the capture has ended.
	outcome *pipeline.Outcome
}

// entryKey is a handset, or the name of a user whose handset the capture doesn't show.
type entryKey struct {
	handset *timeline.Handset
	name    dissect.Identity
}

// entry is what the fleet's table needs of one handset, beside the audit's state.
type entry struct {
	lastFix  time.Time
	cell     dissect.Cell
	trigger  string
	findings findings
	// judged is the state of the latest span, which ends at judgedUntil.
	judged      state
	judgedUntil time.Time
}

// findings sums up errors and warnings.
type findings struct {
	tally export.Tally
	// shown is the latest of the worst, or nil.
	shown *audit.Finding
}

func (f *findings) add(other findings) {
	for severity, n := range other.tally {
		f.tally[severity] += n
	}
	a, b := f.shown, other.shown
	if a == nil || b != nil && (b.Severity > a.Severity || b.Severity == a.Severity && !b.Time.Before(a.Time)) {
		f.shown = b
	}
}

// NewBoard returns a Board that has seen nothing.
func NewBoard(options Options) *Board {
	return &Board{options: options, stories: explain.NewLive(options.Story, options.Room)}
}

// Attach has a pass, which must audit, fill the board. Each reading starts it afresh.
func (b *Board) Attach(pass *pipeline.Options) {
	b.stories.Attach(pass)
	onStart, onEvent, onFix, onMessage, onDelivery := pass.OnStart, pass.OnEvent, pass.OnFix, pass.OnMessage, pass.OnDelivery
	pass.Guard = &b.mu
	pass.OnAuditor = func(a *audit.Auditor) {
		b.reading = reading{auditor: a, entries: map[entryKey]*entry{}}
		b.problems.clear()
	}
	pass.OnStart = func(t *timeline.Timeline) {
		b.timeline = t
		onStart(t)
	}
	pass.OnEvent = both(onEvent, b.event)
	pass.OnFix = both(onFix, b.hearsay)
	pass.OnDelivery = both(onDelivery, b.delivery)
	pass.OnMessage = func(p *capture.Payload, m *dissect.Message) {
		b.messages++
		if onMessage != nil {
			onMessage(p, m)
		}
	}
	pass.OnEachAnomaly = b.problems.add
	pass.OnIdle = func() {} // asks for results without delay
	pass.OnEnd = func() { b.last = slices.AppendSeq([]audit.Status{}, b.statuses()) }
	pass.Audit.OnFinding, pass.Audit.OnIncident = b.finding, b.incident
	pass.Audit.OnSpan = both(pass.Audit.OnSpan, b.span)
}

// both joins two callbacks. The first may be nil.
func both[T any](first, second func(T)) func(T) {
	if first == nil {
		return second
	}
	return func(result T) {
		first(result)
		second(result)
	}
}

// End says that the capture has been read to its end.
func (b *Board) End(outcome *pipeline.Outcome) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.outcome = outcome
}

func (b *Board) entry(key entryKey) *entry {
	e := b.entries[key]
	if e == nil {
		e = &entry{}
		b.entries[key] = e
		if key.handset == nil {
			b.retire(key)
		}
	}
	return e
}

// retire lets an entry be dropped, once enough others have followed it.
func (b *Board) retire(key entryKey) {
	b.gone.Push(key)
	if b.gone.Len() <= maxGone {
		return
	}
	oldest := b.gone.Pop()
	delete(b.entries, oldest)
	if oldest.handset != nil {
		b.stories.Forget(oldest.handset)
	}
}

func (b *Board) event(e *timeline.Event) {
	if b.start.IsZero() {
		b.start = e.Time
	}
	switch {
	case e.Handset == nil:
	case e.Kind == timeline.Forgotten:
		b.retire(entryKey{handset: e.Handset})
	case e.Kind == timeline.Reported:
		b.entry(entryKey{handset: e.Handset}).addFix(e.Fix)
	case e.Kind == timeline.Configured:
		b.entry(entryKey{handset: e.Handset})
	}
}

// hearsay takes the fixes that are not a handset's own reports, and so give no event.
func (b *Board) hearsay(f *timeline.Fix) {
	if f.User == "" || !f.Relayed && f.Source == dissect.FromReport {
		return
	}
	key := entryKey{handset: b.timeline.Handset(f.SIPIdentity)}
	if key.handset == nil {
		key.name = f.User
	}
	b.entry(key).addFix(f)
}

func (b *Board) delivery(d *timeline.Delivery) {
	if d.Console != nil {
		b.entry(entryKey{handset: d.Console})
	}
}

func (e *entry) addFix(f *timeline.Fix) {
	e.lastFix = f.Time
	if cell, known := f.ServingCell(); known {
		e.cell = cell
	}
	switch {
	case len(f.Triggers) > 0:
		e.trigger = string(f.Triggers[0])
	case f.ReportID != "":
		e.trigger = "(asked)"
	case f.Relayed:
		e.trigger = "(relayed)"
	case f.Source != dissect.FromReport:
		e.trigger = "(" + f.Source.String() + ")"
	default:
		e.trigger = ""
	}
}

func (b *Board) finding(f audit.Finding) {
	b.stories.AddFinding(f)
	if f.Severity == audit.Info || !b.options.Finding(f) {
		return
	}
	one := findings{shown: &f}
	one.tally[f.Severity] = 1
	b.entry(entryKey{handset: f.Handset}).findings.add(one)
}

func (b *Board) span(s audit.Span) {
	b.stories.AddSpan(s)
	e := b.entry(entryKey{handset: s.Handset})
	e.judged, e.judgedUntil = states[s.State], s.End
}

func (b *Board) statuses() iter.Seq[audit.Status] {
	if b.last != nil {
		return slices.Values(b.last)
	}
	return b.auditor.Statuses(b.auditor.Now())
}

func (b *Board) incident(i audit.Incident) {
	b.stories.AddIncident(i)
	b.incidents = append(b.incidents[max(0, len(b.incidents)-maxIncidents+1):], i)
}
