package locsniff

import (
	"context"
	"errors"
	"iter"

	"locsniff/audit"
	"locsniff/internal/hint"
	"locsniff/timeline"
)

// Item is one result of a [Stream]. One field is set; a later release may add kinds, with none of these set.
type Item struct {
	Fix      *timeline.Fix
	Finding  *audit.Finding
	Firing   *audit.Firing
	Incident *audit.Incident
	Span     *audit.Span
	Delivery *timeline.Delivery
	// End is the last item of a capture that was read to its end. It has the Anomalies, Summaries, Capture and Warnings.
	End *Result
}

// Stream is [Analyze] in flat memory: it grows with the users, and not with the length of the capture.
// Results come as they happen. An error, that of ctx included, is the last thing yielded.
// After a break, the reading has stopped by the time that the loop ends.
//
// A stream reads once and can't look ahead. So a user has their SIP identity until the capture shows their MC ID,
// and a key opens only what comes after it. Later messages can still change a fix or a handset that was yielded:
// look at one in the loop's body or after the loop, and give other goroutines a copy.
func Stream(ctx context.Context, options Options) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		a, err := openStream(ctx, options)
		if err != nil {
			yield(Item{}, err)
			return
		}
		running, stop := context.WithCancel(ctx)
		r := &relay{items: make(chan Item), used: make(chan struct{}), stopped: running.Done()}
		pass := a.Pass()
		pass.Audit = a.Audit()
		r.attach(&pass)
		var outcome *Outcome
		go func() {
			defer close(r.items)
			outcome, err = a.Run(running, pass)
		}()
		if !r.deliver(yield, stop) {
			return
		}
		switch {
		case err != nil:
			yield(Item{}, err)
		case ctx.Err() != nil:
			yield(Item{}, ctx.Err())
		default:
			yield(Item{End: a.resultOf(outcome)}, nil)
		}
	}
}

func openStream(ctx context.Context, o Options) (*Analysis, error) {
	if len(o.GPS) > 0 {
		err := errors.New("a GPS log is compared with a whole capture, and so can't go with a stream")
		return nil, mark(ErrOptions, hint.With(err, "use Analyze"))
	}
	return Open(ctx, o)
}

// relay hands items from the pipeline's goroutine to the caller's. The pipeline waits
// while an item is in use, since the next message may change what the item points to.
type relay struct {
	items   chan Item
	used    chan struct{}
	stopped <-chan struct{}
}

func (r *relay) attach(pass *Pass) {
	pass.OnFix = func(f *timeline.Fix) { r.send(Item{Fix: f}) }
	pass.Audit.OnFinding = func(f audit.Finding) { r.send(Item{Finding: &f}) }
	pass.Audit.OnFiring = func(f audit.Firing) { r.send(Item{Firing: &f}) }
	pass.Audit.OnIncident = func(i audit.Incident) { r.send(Item{Incident: &i}) }
	pass.Audit.OnSpan = func(s audit.Span) { r.send(Item{Span: &s}) }
	pass.OnDelivery = func(d *timeline.Delivery) { r.send(Item{Delivery: d}) }
	pass.OnIdle = func() {} // asks for results without delay, where a reader is slow
}

// send drops what comes after a stop: the audit would take the stop for the end of the capture.
func (r *relay) send(item Item) {
	select {
	case <-r.stopped:
	default:
		r.items <- item
		<-r.used
	}
}

// deliver yields every item, and reports whether the caller wants more. However
// the caller's loop ends, even by a panic, the pipeline has ended when this returns.
func (r *relay) deliver(yield func(Item, error) bool, stop context.CancelFunc) bool {
	defer func() {
		stop()
		close(r.used)
		for range r.items { // waits for the pipeline
		}
	}()
	for item := range r.items {
		if !yield(item, nil) {
			return false
		}
		r.used <- struct{}{}
	}
	return true
}
