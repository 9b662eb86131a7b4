package pipeline

import (
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/internal/evidence"
	"locsniff/timeline"
)

// recall withholds the results of packets that are read from the monitor's folder only for what they leave in force.
// With any other input it passes everything on.
type recall struct {
	// from is the first time whose results are wanted.
	from time.Time
	// contextEnd is when the packets begin that follow one another, after the old messages that stand alone.
	contextEnd time.Time
	// errors holds those that the monitor wrote, which had seen all that came before and after.
	errors map[errorKey]bool
}

type errorKey struct {
	name   string
	micros int64
}

func keyOf(r evidence.Reach) errorKey { return errorKey{r.Error, r.Since.UnixMicro()} }

// ReachOf returns what the monitor notes of a finding for a later reading.
func ReachOf(f audit.Finding) evidence.Reach {
	r := evidence.Reach{Span: evidence.Span{Since: f.Time, Until: f.Time}}
	if !f.Since.IsZero() {
		r.Since = f.Since
	}
	if f.Until.After(f.Time) {
		r.Until = f.Until
	}
	if f.Severity == audit.Error {
		r.Error = string(f.Name)
	}
	return r
}

func (r *recall) loadErrors(source *capture.Options) {
	if source.Archive != nil || len(source.Paths) != 1 {
		return
	}
	dir, _ := evidence.Find(source.Paths[0])
	r.errors = map[errorKey]bool{}
	for _, reach := range dir.Reaches(evidence.Span{Since: source.Since, Until: source.Until}) {
		r.errors[keyOf(reach)] = reach.Error != ""
	}
}

// confirm takes from a finding the doubt that only a part of the folder leaves, such as whether it had happened before.
func (r *recall) confirm(f audit.Finding) audit.Finding {
	if f.Lowered && r.errors != nil && r.errors[keyOf(ReachOf(f.Undoubted()))] {
		return f.Undoubted()
	}
	return f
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
	if onFinding := onlyWanted(r, o.OnFinding, r.timeOfFinding); onFinding != nil {
		o.OnFinding = func(f audit.Finding) { onFinding(r.confirm(f)) }
	}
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
	if s.auditor != nil && mark.Over {
		s.recall.loadErrors(&s.options.Capture)
	}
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
