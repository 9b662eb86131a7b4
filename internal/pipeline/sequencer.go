package pipeline

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/conform"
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
	pace     pace
	// waiting is nil unless the source may be live.
	waiting *waitingRoom

	conformance conformance
	excerpt     excerpt
	recall      recall
	drops       dropGate
	counts      Counts
}

func newSequencer(options *Options) *sequencer {
	s := &sequencer{options: options, log: &anomaly.Log{OnFirst: options.OnAnomaly, OnEach: options.OnEachAnomaly}}
	s.pace.live = options.Capture.Interface != ""
	// This sizes the tables of media sessions too. Each batch then sets the users' own limit.
	maxUsers := options.Memory.maxUsers(options.Memory.forUploads(), true)
	history := timeline.Options{
		OnFix: s.fix, OnEvent: options.OnEvent, OnDelivery: options.OnDelivery, Anomalies: s.log, Pairing: options.Pairing, MaxUsers: maxUsers,
	}
	if options.Conform != nil {
		s.conformance.checker = conform.New(*options.Conform)
	}
	if options.Audit != nil {
		s.startAudit(*options.Audit)
		history.OnEvent = s.event
	}
	s.recall.reviewTimeline(&history)
	s.timeline = timeline.New(history)
	s.excerpt.timeline, s.excerpt.log = s.timeline, s.log
	s.keys = newKeyFinder(options, s.timeline, s.log)
	s.conformance.inspector = options.inspectorOf(s.keys.searcher)
	s.waiting = newWaitingRoom(options, s.keys, &s.pace, s.message)
	if options.OnStart != nil {
		options.OnStart(s.timeline)
	}
	return s
}

func (s *sequencer) startAudit(judging audit.Options) {
	s.conformance.listen(&judging)
	if judging.OnFinding != nil {
		s.drops = dropGate{write: judging.OnFinding, holdAll: s.options.gathered}
		judging.OnFinding = s.drops.add
	}
	s.excerpt.review(&judging)
	judging.OnIncident = s.incident
	s.recall.reviewAudit(&judging)
	s.auditor = audit.New(judging)
	if s.options.OnAuditor != nil {
		s.options.OnAuditor(s.auditor)
	}
}

func (s *sequencer) batch(b *batch) {
	s.timeline.SetMaxUsers(s.options.Memory.maxUsers(s.keys.size(), s.auditor != nil))
	s.keys.prepare(b)
	for i := range b.items {
		it := &b.items[i]
		if s.waiting != nil && s.waiting.admit(it) {
			continue
		}
		switch it.kind {
		case messageItem:
			s.message(it)
		case lossItem:
			s.lost(it.loss)
		case pulseItem:
			s.pace.pulse(it.pulse.Time, time.Now())
			s.excerpt.pulse(it.pulse)
		case signItem:
			s.timeline.Sign(it.sign)
		case recallItem:
			s.recalled(it.recall)
		case tickItem:
			s.tick(it.time())
		}
	}
	if s.waiting != nil {
		s.waiting.release()
	}
	if s.options.OnIdle != nil {
		s.options.OnIdle()
	}
}

// close is called after the last batch.
func (s *sequencer) close() {
	if s.waiting != nil {
		s.waiting.close()
	}
	s.keys.close()
}

func (s *sequencer) lost(loss capture.Loss) {
	s.recall.lost(loss)
	switch {
	case s.excerpt.explains(loss):
	case isUnplaced(loss):
		s.drops.count(loss)
	default:
		s.timeline.Lost(loss)
	}
}

func (s *sequencer) tick(now time.Time) {
	s.pace.tick(now, time.Now())
	if s.pace.live {
		s.timeline.Tick(now)
	}
	if s.pace.live && s.auditor != nil {
		s.auditor.Tick(now)
	}
	if s.options.OnTick != nil {
		s.options.OnTick(now)
	}
}

func (s *sequencer) message(it *item) {
	m := &it.message
	decodedAgain := s.keys.finishDecoding(&it.payload, m)
	if decodedAgain {
		it.inspect(s.conformance.inspector)
	}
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
	s.conformance.message(it, s.timeline)
	if s.options.OnAttributed != nil {
		attribution := s.timeline.Attribute(m)
		s.options.OnAttributed(&it.payload, m, it.headline, &attribution)
	}
	if s.options.OnHeadline != nil && it.headline != nil {
		s.options.OnHeadline(m, it.headline)
	}
}

func (s *sequencer) fix(f *timeline.Fix) {
	s.counts.Fixes++
	if s.options.OnFix != nil {
		s.options.OnFix(f)
	}
}

func (s *sequencer) event(e *timeline.Event) {
	s.conformance.event(e)
	s.auditor.Add(e)
	if s.options.OnEvent != nil {
		s.options.OnEvent(e)
	}
}

func (s *sequencer) incident(i audit.Incident) {
	if i.Place == audit.SilentCapture {
		var next capture.Frame
		if len(i.Frames) > 0 {
			next = i.Frames[0]
		}
		detail := fmt.Sprintf("%v from %s UTC", i.End.Sub(i.Start).Round(time.Second), i.Start.Format(time.DateTime))
		s.log.Add(anomaly.Place(next), anomaly.Note{Kind: anomaly.CaptureSilent, Detail: detail})
	}
	if write := s.options.Audit.OnIncident; write != nil {
		write(i)
	}
}

// finish ends the audit, and joins the anomalies of the wire to those of the messages.
func (s *sequencer) finish(summary capture.Summary, wire *anomaly.Log) *Outcome {
	s.excerpt.finish(&summary)
	s.timeline.Settle(true)
	if s.options.OnEnd != nil {
		s.options.OnEnd()
	}
	o := &Outcome{Capture: summary, Counts: s.counts}
	if s.auditor != nil {
		s.auditor.Finish(summary.End)
		s.drops.finish(s.log)
		o.Summaries = s.auditor.Summaries()
	}
	s.conformance.finish(o)
	wire.OnFirst, wire.OnEach = nil, nil
	wire.Merge(s.log)
	o.Anomalies = slices.DeleteFunc(wire.Entries(), func(e anomaly.Entry) bool { return e.Kind == anomaly.StreamGap && s.excerpt.isThinned() })
	o.LateKeys = s.options.Keys.Improved()
	o.Needs = s.keys.needs(o.Anomalies)
	return o
}
