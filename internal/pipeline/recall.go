package pipeline

import (
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/timeline"
)

// recall withholds the results of packets that are read from the monitor's folder only for what they leave in force.
// With any other input it passes everything on.
type recall struct {
	// from is the first time whose results are wanted.
	from time.Time
	// contextEnd is when the packets begin that follow one another, after the old messages that stand alone.
	contextEnd time.Time
}

// endOfTime stands for a time that is not yet known. It is later than any packet's.
var endOfTime = time.Date(2250, 1, 1, 0, 0, 0, 0, time.UTC)

func (r *recall) set(mark capture.Recall) {
	r.from = endOfTime
	if mark.Over {
		r.from = mark.From
	}
}

func (r *recall) lost(loss capture.Loss) {
	if r.from.Equal(endOfTime) && loss.Cause == capture.LeftOut && r.contextEnd.IsZero() {
		r.contextEnd = loss.Time
	}
}

// timeOfFinding dates back a finding that is withheld only because the reports between the old messages were not read.
func (r *recall) timeOfFinding(f audit.Finding) time.Time {
	if f.Name == audit.Inconclusive && !f.Since.IsZero() && f.Since.Before(r.contextEnd) {
		return f.Since
	}
	return f.Time
}

func (r *recall) wants(t time.Time) bool { return !t.Before(r.from) }

// onlyWanted returns a callback that passes on the results from the wanted time, or nil for nil.
func onlyWanted[T any](r *recall, callback func(T), timeOf func(T) time.Time) func(T) {
	if callback == nil {
		return nil
	}
	return func(result T) {
		if r.wants(timeOf(result)) {
			callback(result)
		}
	}
}

func (r *recall) reviewTimeline(o *timeline.Options) {
	onFix := o.OnFix
	o.OnFix = func(f *timeline.Fix) {
		if !r.from.Equal(endOfTime) { // not by its time, which a HEP agent's clock may put before that of its packet
			onFix(f)
		}
	}
	o.OnDelivery = onlyWanted(r, o.OnDelivery, func(d *timeline.Delivery) time.Time { return d.Time })
}

func (r *recall) reviewAudit(o *audit.Options) {
	o.OnFinding = onlyWanted(r, o.OnFinding, r.timeOfFinding)
	o.OnFiring = onlyWanted(r, o.OnFiring, func(f audit.Firing) time.Time { return f.Time })
	o.OnIncident = onlyWanted(r, o.OnIncident, func(i audit.Incident) time.Time { return i.End })
	onSpan := o.OnSpan
	if onSpan == nil {
		return
	}
	o.OnSpan = func(s audit.Span) {
		if !r.wants(s.Start) {
			s.Start = r.from
		}
		if s.End.After(r.from) {
			onSpan(s)
		}
	}
}

// recalled begins or ends a recall. Weeks pass within one, so no user and no key may be forgotten for being idle.
func (s *sequencer) recalled(mark capture.Recall) {
	s.recall.set(mark)
	s.timeline.KeepUsersUntil(s.recall.from)
	s.keys.recalling, s.counts = !mark.Over, Counts{}
	if s.auditor != nil {
		s.auditor.SetRecalling(!mark.Over)
		// What is read before Since is there only to judge what follows.
		s.auditor.SumFrom(slices.MaxFunc([]time.Time{s.recall.from, s.options.Capture.Since}, time.Time.Compare))
	}
	s.log.Muted = !mark.Over
	if s.options.OnRecall != nil {
		s.options.OnRecall(mark)
	}
}
