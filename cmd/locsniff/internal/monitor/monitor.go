// Package monitor keeps the results of a capture that runs for weeks: in files that rotate, and as metrics.
//
// The pipeline's callbacks come in, through Attach. Each kind of row has a shelf (shelf.go), a folder with
// a file for each period. Rows are encoded into memory and then moved to disk (file.go), so a full disk
// delays them and damages nothing. Periods go by capture time.
package monitor

import (
	"sync"
	"sync/atomic"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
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
)

// Monitor writes one run. Only SetGiven and the metrics may be used on other goroutines than the pipeline's callbacks.
type Monitor struct {
	options Options
	metrics *metrics
	disk    *disk

	fixes     *shelf[export.Step]
	findings  *shelf[audit.Finding]
	incidents *shelf[audit.Incident]
	anomalies *shelf[export.DatedAnomaly]
	shelves   []anyShelf
	odometer  export.Odometer

	// now is the capture time that has been reached, and period is the one that the open files are for.
	now       time.Time
	period    period
	lastFlush time.Time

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
	kinds := options.Style.MonitorKinds()
	m.fixes = newShelf(m, "timeline", kinds.Fixes)
	m.findings = newShelf(m, "audit", kinds.Findings)
	m.incidents = newShelf(m, "incidents", kinds.Incidents)
	m.anomalies = newShelf(m, "anomalies", kinds.Anomalies)
	m.shelves = []anyShelf{m.fixes, m.findings, m.incidents, m.anomalies}
	for _, s := range m.shelves {
		if err := s.prepare(options.Warn); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Attach sets the callbacks of a run, which must have Audit set. An OnIdle that is there already is still called.
func (m *Monitor) Attach(run *pipeline.Options) {
	run.OnAuditor = func(a *audit.Auditor) { m.auditor = a }
	run.OnMessage = func(_ *capture.Payload, message *dissect.Message) { m.advance(message.Time) }
	run.OnTick = m.tick
	run.OnFix = m.addFix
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

func (m *Monitor) addFix(f *timeline.Fix) {
	m.advance(f.Time)
	m.metrics.countFix(f)
	m.fixes.write(m.odometer.Next(f))
}

func (m *Monitor) addFinding(f audit.Finding) {
	m.metrics.findings.WithLabelValues(string(f.Name), string(f.Cause), f.Severity.String()).Inc()
	m.findings.write(f)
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
	var failure error
	for _, s := range m.shelves {
		if err := s.flush(); failure == nil {
			failure = err
		}
	}
	m.disk.settle(failure)
}

// Close writes what is left, after the run has ended. It returns how many rows were lost in the whole run.
func (m *Monitor) Close() (lost int) {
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
