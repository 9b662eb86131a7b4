package pipeline

import (
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// sequencer does everything that depends on the order of messages.
type sequencer struct {
	options  *Options
	log      *anomaly.Log
	keys     *keyFinder
	timeline *timeline.Timeline
	auditor  *audit.Auditor

	counts    Counts
	lateDrops bool
}

func newSequencer(options *Options) *sequencer {
	s := &sequencer{options: options, log: &anomaly.Log{OnFirst: options.OnAnomaly}}
	history := timeline.Options{OnFix: s.fix, OnEvent: options.OnEvent, Anomalies: s.log}
	if options.Audit != nil {
		s.auditor = audit.New(*options.Audit)
		history.OnEvent = s.event
		if options.OnAuditor != nil {
			options.OnAuditor(s.auditor)
		}
	}
	s.timeline = timeline.New(history)
	s.keys = newKeyFinder(options, s.timeline, s.log)
	if options.OnStart != nil {
		options.OnStart(s.timeline)
	}
	return s
}

func (s *sequencer) batch(b *batch) {
	for i := range b.items {
		switch it := &b.items[i]; it.kind {
		case messageItem:
			s.message(it)
		case lossItem:
			s.lateDrops = s.lateDrops || it.loss.Cause == capture.Dropped
			s.timeline.Lost(it.loss)
		case tickItem:
			if s.timeline.Settle(false); s.auditor != nil {
				s.auditor.Tick(it.time())
			}
		}
	}
	if s.options.OnIdle != nil {
		s.options.OnIdle()
	}
}

func (s *sequencer) message(it *item) {
	m := &it.message
	s.keys.finishDecoding(&it.payload, m)
	for _, note := range m.Notes {
		s.log.Add(anomaly.Place(m.Frame), note)
	}
	if m.Protocol == dissect.SIP {
		s.counts.SIP++
	}
	s.counts.Configurations += len(m.Configurations)
	s.counts.Requests += len(m.Requests)
	if s.options.OnMessage != nil {
		s.options.OnMessage(&it.payload, m)
	}
	s.timeline.Add(m)
	if s.options.OnAttributed != nil {
		s.options.OnAttributed(&it.payload, m, it.headline, s.timeline.Involved(m))
	}
	if s.options.OnHeadline != nil && it.headline != nil {
		s.options.OnHeadline(m, it.headline)
	}
}

func (s *sequencer) fix(f *timeline.Fix) {
	if s.counts.Fixes++; s.options.OnFix != nil {
		s.options.OnFix(f)
	}
}

func (s *sequencer) event(e *timeline.Event) {
	if s.auditor.Add(e); s.options.OnEvent != nil {
		s.options.OnEvent(e)
	}
}

// finish ends the audit, and joins the anomalies of the wire to those of the messages.
func (s *sequencer) finish(summary capture.Summary, wire *anomaly.Log) *Outcome {
	s.timeline.Settle(true)
	o := &Outcome{Capture: summary, Counts: s.counts, lateDrops: s.lateDrops}
	if s.auditor != nil {
		s.auditor.Finish(summary.End)
		o.Summaries = s.auditor.Summaries()
	}
	wire.OnFirst = nil
	wire.Merge(s.log)
	o.Anomalies = wire.Entries()
	o.LateKeys = s.options.Keys.Improved()
	o.Needs = s.keys.needs(o.Anomalies)
	return o
}
