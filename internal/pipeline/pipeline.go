// Package pipeline joins the stages. One goroutine reads the capture and frames messages, every core
// dissects them in batches, and one goroutine takes the batches in capture order for the timeline and audit.
package pipeline

import (
	"context"
	"runtime"
	"sync"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/keys"
	"locsniff/timeline"
)

// maxCores is about where reading the capture on one goroutine becomes the limit.
const maxCores = 10

// Options says what to read and where the results go. The callbacks may be nil.
// They are called in capture order and on one goroutine, except those of anomalies.
type Options struct {
	// Capture's Secrets, NewSecrets, Anomalies, Memory, OnPulse and OnSign are filled in here.
	Capture capture.Options
	Keys    *keys.Store
	// NewKeys delivers stores that take the place of Keys' files while the capture is read. No message is
	// lost, and the keys recovered from uploads are kept. The sender must not use a store again.
	NewKeys <-chan *keys.Store
	// Memory is about what the whole run may take. With 0, each stage has its default limits.
	Memory Memory
	// EveryKey tries the key of every message, also where no location depends on it.
	EveryKey bool
	// Audit turns the audit on.
	Audit *audit.Options
	// Conform turns the conformance checks on. Those of behaviour need the audit too.
	Conform *conform.Options
	// Pairing returns the MC ID that something other than this capture gives a SIP identity, or "". It may be nil.
	Pairing func(dissect.Identity) dissect.Identity
	// Guard, if set, is locked while results are made. Another goroutine that holds it may
	// use Keys, the timeline, the auditor and whatever the callbacks have kept.
	Guard sync.Locker

	// OnStart receives the timeline, which the other callbacks may consult.
	OnStart func(*timeline.Timeline)
	// OnMessage receives each message with its bytes. Both are valid only during the call.
	OnMessage func(*capture.Payload, *dissect.Message)
	// OnAttributed receives each message again, once it is known whose it is, and which exchange it is part of.
	// The Headline is nil unless this is SIP and OnHeadline is set. It may be kept, and so may what the Attribution points to.
	OnAttributed func(*capture.Payload, *dissect.Message, *dissect.Headline, *timeline.Attribution)
	// OnAuditor receives the auditor, which the other callbacks may consult.
	OnAuditor func(*audit.Auditor)
	// OnHeadline receives each SIP message. The Headline may be kept.
	OnHeadline func(*dissect.Message, *dissect.Headline)
	OnFix      func(*timeline.Fix)
	OnEvent    func(*timeline.Event)
	// OnDelivery receives each location that a server passed on, once its outcome is known.
	OnDelivery func(*timeline.Delivery)
	// OnAnomaly receives the first occurrence of each anomaly, on either of two goroutines.
	OnAnomaly func(anomaly.Entry)
	// OnEachAnomaly receives every occurrence, on either of the same two goroutines.
	OnEachAnomaly func(anomaly.Entry)
	// OnRecall is called around the messages that are read from the monitor's folder only for what they leave in force.
	// Those give events, but no fix, delivery, finding or span.
	OnRecall func(capture.Recall)
	// OnTick receives the time that a live source has reached, a few times a second, after the results up to that time.
	OnTick func(time.Time)
	// OnEnd is called after the last message, before the audit judges what is still open.
	OnEnd func()
	// OnIdle asks for results without delay. It is called after each batch, when output should be flushed.
	OnIdle func()

	// gathered is set by Collect, where no result is wanted before the end.
	gathered bool
}

// Counts says how much of each kind was found, which explains an empty result.
type Counts struct {
	SIP, Configurations, Requests, Fixes int
}

// Outcome sums up a run.
type Outcome struct {
	Capture   capture.Summary
	Counts    Counts
	Anomalies []anomaly.Entry
	Summaries []audit.Summary
	// Conformance gives the sheets. It is nil unless Options.Conform was set.
	Conformance *conform.Checker
	// Needs lists the keys that were missing or wrong.
	Needs []keys.Need
	// LateKeys is set where a second reading would decrypt more, because a key came after its use.
	LateKeys bool
}

// Run reads the capture to its end, or until ctx is cancelled. With an error, the Outcome is nil.
func Run(ctx context.Context, options Options) (*Outcome, error) {
	cores := min(runtime.GOMAXPROCS(0), maxCores)
	wire := &anomaly.Log{OnFirst: options.OnAnomaly, OnEach: options.OnEachAnomaly}
	options.Capture.Anomalies, options.Capture.Secrets = wire, options.Keys.Secrets()
	options.Capture.Memory = options.Memory.forCapture()

	queue := newQueue(cores)
	var s *sequencer
	options.guarded(func() { s = newSequencer(&options) })
	options.Capture.NewSecrets = s.keys.newSecrets
	var running sync.WaitGroup
	newWorker := func() *worker {
		decoder := dissect.NewDecoder(options.Keys.Opener())
		return &worker{queue, decoder, options.inspectorOf(decoder), options.OnHeadline != nil}
	}
	for range cores - 2 { // the sequencer and the reader have the others
		running.Go(newWorker().work)
	}
	running.Go(func() {
		newWorker().drain(func(b *batch) {
			options.guarded(func() { s.batch(b) })
			queue.deepen(s.timeline.Users())
		})
		options.guarded(s.close)
	})

	in := newIntake(newWorker(), wire)
	options.Capture.OnPulse, options.Capture.OnSign = in.pulse, in.sign
	options.Capture.OnRecall = in.recall
	stop := func() {}
	if options.OnIdle != nil {
		stop = in.flushEvery(100 * time.Millisecond)
	}
	summary, err := capture.Read(ctx, options.Capture, in)
	stop()
	in.close()
	running.Wait()
	if err != nil {
		return nil, err
	}
	var outcome *Outcome
	options.guarded(func() { outcome = s.finish(summary, wire) })
	return outcome, nil
}

func (o *Options) guarded(work func()) {
	if o.Guard != nil {
		o.Guard.Lock()
		defer o.Guard.Unlock()
	}
	work()
}
