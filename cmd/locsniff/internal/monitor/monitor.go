// Package monitor keeps the results of a capture that runs for weeks: in files that rotate, and as metrics.
//
// The pipeline's callbacks come in, through Attach. Each kind of row has a shelf (shelf.go), a folder with
// a file for each period. Rows are encoded into memory and then moved to disk (file.go), so a full disk
// delays them and damages nothing. Periods go by capture time. The packets are kept in evidence.go.
package monitor

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/availability"
	"locsniff/internal/evidence"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// Options says where the files go, and for how long.
type Options struct {
	Dir string
	// Style has the format: CSV, JSON Lines or Parquet.
	Style export.Style
	// Rotate is the period of one file, in whole seconds.
	Rotate time.Duration
	// Keep is how long a file stays after its period has ended; 0 is for ever.
	Keep time.Duration
	// Packets is how many bytes the packets may take; with 0 none are kept.
	Packets int64
	// Live is set for a network interface, where capture time follows the wall clock.
	Live bool
	// Warn receives what the operator should know about the files.
	Warn func(error)
}

const (
	// flushEvery is how long a row may wait in memory, by the wall clock.
	flushEvery = 150 * time.Millisecond
	// anomalyInterval is how long the occurrences of an anomaly are gathered into one row.
	anomalyInterval = 10 * time.Second
	// spanStep is the longest span. A kill costs those that are open, and the metrics are that far behind.
	spanStep = 10 * time.Minute
)

// Monitor writes one run. Only SetGiven and the metrics may be used on other goroutines than the pipeline's callbacks.
type Monitor struct {
	options Options
	metrics *metrics
	disk    *disk

	lock *flock.Flock

	fixes      *shelf[export.Step]
	findings   *shelf[audit.Finding]
	incidents  *shelf[audit.Incident]
	deliveries *shelf[*timeline.Delivery]
	spans      *shelf[availability.Span]
	anomalies  *shelf[export.DatedAnomaly]
	evidence   *evidenceKeeper
	shelves    []anyShelf
	odometer   export.Odometer

	// now is the capture time that has been reached, and period is the one that the open files are for.
	now       time.Time
	period    period
	lastFlush time.Time
	// recalling is set while the last run's packets are read again, which moves no clock.
	recalling bool

	auditor  *audit.Auditor
	newGiven atomic.Pointer[[]audit.Given]

	// gathered holds the anomalies since gatheredSince. They come on two goroutines.
	gathered      *anomaly.Log
	gatheredMu    sync.Mutex
	gatheredSince time.Time
}

// New makes the folders, and fails if they can't be written to.
func New(options Options) (*Monitor, error) {
	m := &Monitor{options: options, metrics: newMetrics(options.Live), gathered: new(anomaly.Log)}
	m.disk = &disk{warn: options.Warn, count: m.countAnomaly, metrics: m.metrics, append: appendToFile, backlogLimit: backlogLimit}
	m.addShelves()
	lock, alone, err := lockFolder(&m.options)
	if err != nil {
		return nil, err
	}
	for _, s := range m.shelves {
		err = s.prepare()
		if err != nil {
			return nil, errors.Join(err, lock.Close())
		}
		if alone {
			s.finishKilled(options.Warn)
		}
	}
	if options.Packets == 0 {
		share(lock)
	}
	m.lock = lock
	return m, nil
}

func (m *Monitor) addShelves() {
	style := m.options.Style
	named := func(name string) folder { return newFolder(m.options.Dir, name, style.Format) }
	kinds := style.MonitorKinds()
	m.fixes = addShelf(m, named("timeline"), kinds.Fixes)
	m.findings = addShelf(m, named("audit"), kinds.Findings)
	m.incidents = addShelf(m, named("incidents"), kinds.Incidents)
	m.deliveries = addShelf(m, named("deliveries"), kinds.Deliveries)
	m.spans = addShelf(m, named("spans"), style.SpanKind())
	m.anomalies = addShelf(m, named("anomalies"), kinds.Anomalies)
	if m.options.Packets > 0 {
		m.evidence = newEvidenceKeeper(m)
	}
}

// Attach sets the callbacks of a run, which must have Audit set. An OnIdle that is there already is still called.
func (m *Monitor) Attach(run *pipeline.Options) {
	run.OnAuditor = func(a *audit.Auditor) { m.auditor = a }
	run.OnMessage = m.message
	run.OnRecall = func(r capture.Recall) { m.recalling = !r.Over }
	if m.evidence != nil {
		run.Capture.Archive = m.evidence.store
		run.OnStart = func(t *timeline.Timeline) { m.evidence.timeline = t }
	}
	run.OnTick = m.tick
	run.OnFix = m.addFix
	run.OnDelivery = m.addDelivery
	run.Audit.OnSpan, run.Audit.SpanStep = m.addSpan, min(m.options.Rotate, spanStep)
	run.OnEachAnomaly = m.countAnomaly
	run.Audit.OnFinding = m.addFinding
	run.Audit.OnIncident = m.addIncident
	run.Audit.OnSummary = func(audit.Summary) {} // so that the audit keeps none
	idle := run.OnIdle
	run.OnIdle = func() {
		m.idle()
		if idle != nil {
			idle()
		}
	}
}

// SetGiven replaces the configurations from outside the capture, from the next batch of messages on.
func (m *Monitor) SetGiven(given []audit.Given) { m.newGiven.Store(&given) }

// Reloaded records the outcome of an attempt to read the keys and configurations again.
func (m *Monitor) Reloaded(succeeded bool) { m.metrics.reloadFailed.Set(oneIf(!succeeded)) }

func (m *Monitor) message(p *capture.Payload, message *dissect.Message) {
	m.evidence.message(p, message)
	if !m.recalling {
		m.advance(message.Time)
	}
}

func (m *Monitor) addDelivery(d *timeline.Delivery) {
	m.metrics.countDelivery(d)
	m.deliveries.write(d)
}

func (m *Monitor) addSpan(s audit.Span) {
	if m.now.IsZero() { // after a restart, the time in between may come before any message
		m.advance(s.End)
	}
	m.metrics.seconds.WithLabelValues(s.State.String()).Add(max(s.Duration().Seconds(), 0))
	m.spans.write(availability.FromAudit(s))
	m.evidence.span(s)
}

func (m *Monitor) addFix(f *timeline.Fix) {
	m.advance(f.Time)
	m.metrics.countFix(f)
	m.fixes.write(m.odometer.Next(f))
}

func (m *Monitor) addFinding(f audit.Finding) {
	m.metrics.findings.WithLabelValues(string(f.Name), string(f.Cause), f.Severity.String()).Inc()
	m.findings.write(f)
	m.evidence.finding(f)
}

func (m *Monitor) addIncident(i audit.Incident) {
	m.metrics.incidents.WithLabelValues(string(i.Cause)).Inc()
	m.incidents.write(i)
}

func (m *Monitor) countAnomaly(e anomaly.Entry) {
	m.metrics.countAnomaly(e)
	m.gatheredMu.Lock()
	defer m.gatheredMu.Unlock()
	m.gathered.AddCount(e.First, e.Note, e.Count)
}

func (m *Monitor) writeAnomalies() {
	m.gatheredMu.Lock()
	entries := m.gathered.Entries()
	m.gathered = new(anomaly.Log)
	m.gatheredMu.Unlock()
	for _, e := range entries {
		m.anomalies.write(export.DatedAnomaly{Time: m.gatheredSince, Entry: e})
	}
	m.gatheredSince = m.now
}

// advance moves the clock forward. A message may be older than the one before, and then goes into the files that are open.
func (m *Monitor) advance(to time.Time) {
	if !to.After(m.now) {
		return
	}
	m.now = to
	switch {
	case !to.Before(m.period.end):
		m.rotate()
	case to.Sub(m.gatheredSince) >= anomalyInterval:
		m.writeAnomalies()
	}
}

// tick also follows a clock that was set back, which would else keep one file open until it had caught up.
func (m *Monitor) tick(now time.Time) {
	m.evidence.tick(now)
	if m.now.Sub(now) > max(m.options.Rotate, time.Minute) {
		m.now = now
		m.rotate()
	}
	m.advance(now)
}

func (m *Monitor) rotate() {
	if m.period == (period{}) {
		m.gatheredSince = m.now
	} else {
		m.writeAnomalies()
	}
	m.period = periodOf(m.now, m.options.Rotate)
	for _, s := range m.shelves {
		s.end()
		s.begin(m.period)
	}
	m.flush()
	if m.options.Keep == 0 {
		return
	}
	// A capture with wrong dates must not make every file look old.
	expired := earlier(m.now, time.Now()).Add(-m.options.Keep)
	var gone removal
	for _, s := range m.shelves {
		s.prune(expired, &gone)
	}
	prunePackets(evidence.Folder(m.options.Dir), expired, &gone)
	gone.tell("--keep", &m.options)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// idle is called after each batch of messages.
func (m *Monitor) idle() {
	if given := m.newGiven.Swap(nil); given != nil {
		m.auditor.SetGiven(*given)
	}
	m.metrics.observe(m.auditor.Census(), m.now)
	// On a busy link there are thousands of batches a second. On a quiet one, the next tick comes soon.
	if time.Since(m.lastFlush) >= flushEvery {
		m.flush()
	}
}

func (m *Monitor) flush() {
	m.lastFlush = time.Now()
	failure := m.evidence.flush() // first, so that no row on disk cites a packet that isn't
	for _, s := range m.shelves {
		if err := s.flush(); failure == nil {
			failure = err
		}
	}
	m.disk.settle(failure)
}

// Close writes what is left, after the run has ended. It returns how many rows were lost in the whole run.
func (m *Monitor) Close() (lost int) {
	defer m.lock.Close()
	m.evidence.close()
	m.writeAnomalies()
	for _, s := range m.shelves {
		s.end()
	}
	m.flush()
	for _, s := range m.shelves {
		m.disk.lose(s.waiting())
	}
	return m.disk.lost
}

// LostPackets reports, after Close, whether some packets that were to be kept could not be written.
func (m *Monitor) LostPackets() bool { return m.evidence != nil && m.evidence.store.lostAny() }
