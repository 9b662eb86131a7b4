package audit

import (
	"fmt"
	"time"

	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/timeline"
)

// report is one report of the handset's, as the next one needs it.
type report struct {
	moment
	fix          *timeline.Fix
	trackingArea dissect.TrackingArea
	position     geo.Vector // where the fix has a Coordinate
	// plan is the one that the report surely followed, or nil.
	plan *plan
	// heldSince is the earliest that a firing in this report can have happened; zero where there is no telling.
	heldSince time.Time

	emergency, standalone bool
	// triggered marks the handset's own MESSAGE with a TriggerId, and not an answer to a Request.
	triggered bool
	refused   bool
	// late marks a report that ends too long a silence. It may have been sent well before it was captured.
	late bool
}

// hearing is a report with all that it is judged against.
type hearing struct {
	*report
	criteria *criteria
	// base is the baseline. Where it is nil, noBase says why.
	base   *report
	noBase string
	// lostBase holds where only capture loss keeps the last report from being the baseline.
	lostBase excuse
	doubt    excuse
	crossing bool
	// strayed is set once the report has named a trigger that is not among its criteria.
	strayed bool
}

func (s *subject) reported(e *timeline.Event, at moment) {
	r := &s.auditor.current
	*r = report{moment: at, fix: e.Fix, trackingArea: e.TrackingArea, emergency: e.Fix.Emergency, standalone: e.Standalone}
	if r.fix.Known.Has(dissect.Coordinate) {
		r.position = geo.Point(r.fix.Point).Vector()
	}
	s.reports++
	s.loggedOff = false
	s.releaseSilences()
	s.endSilence(at, r, "to the next report")
	answers := s.matchRequests(r)
	r.triggered = r.standalone && len(r.fix.Triggers) > 0 && r.fix.ReportID == "" && !answers
	s.expire(at.time, false)
	s.checkContent(r)
	s.checkConfigured(at)
	if s.plan == nil {
		for _, id := range r.fix.Triggers {
			s.record(r, s.namedRow(id), id, Unverifiable, "the capture lacks the configuration")
		}
	} else {
		s.judge(r)
	}
	if r.triggered {
		s.cleared = r.time
	}
	s.last = *r
	s.hear(at)
	s.awaitResponse(e, at)
}

func (s *subject) checkConfigured(at moment) {
	if s.saidUnconfigured || s.plan != nil && !s.plan.partial.holds() {
		return
	}
	s.saidUnconfigured = true
	detail := "the capture has no configuration in force for this report, so triggers and intervals are not judged until one comes"
	if s.plan != nil {
		detail = s.plan.partial.reason + ", so the triggers in force are only partly known"
	}
	s.raise(Finding{Time: at.time, Severity: Info, Name: NoConfiguration, Detail: detail}, excuse{}, at)
}

// judge holds a report against the plan.
func (s *subject) judge(r *report) {
	h := hearing{report: r, criteria: s.plan.criteria(r.emergency), doubt: s.doubt(true), crossing: s.crosses(r)}
	if !h.crossing && !r.time.Before(s.silence.heard.time) {
		r.plan = s.plan
	}
	if h.noBase = s.whyNoBaseline(&h); h.noBase == "" {
		h.base = &s.last
	} else {
		s.run = r.seq
	}
	r.late = h.criteria.heartbeat != nil && r.time.Sub(s.quietSince().time) > h.criteria.longestSilence+s.tolerance()
	r.heldSince = s.heldSince(&h)
	for _, id := range r.fix.Triggers {
		s.judgeFiring(&h, id)
	}
	if h.crossing {
		return
	}
	if r.standalone {
		s.checkFields(&h)
	}
	if r.triggered {
		s.checkInterval(&h)
		if !h.strayed {
			s.checkUnnamed(&h)
		}
	}
}

func (s *subject) whyNoBaseline(h *hearing) string {
	switch last := &s.last; {
	case h.crossing:
		return "the report may have crossed a configuration"
	case last.seq < s.plan.sent.seq:
		return "this is the first report since the configuration"
	case h.plan == nil:
		return "the report is out of order"
	case last.plan != s.plan:
		return "the report before was out of order, or may have followed another configuration"
	case last.emergency != h.emergency:
		return "the ReportType has changed"
	case s.handset.emergencyCall.seq > last.seq:
		return "an emergency call has come between the reports"
	case last.refused:
		return "the report before was refused"
	}
	h.lostBase = s.lostEitherWay(s.last.seq)
	return h.lostBase.reason
}

// checkUnnamed looks for the triggers that a triggered report should have named.
func (s *subject) checkUnnamed(h *hearing) {
	for i := range h.criteria.rules {
		r := &h.criteria.rules[i]
		if r.named.seq == h.seq || r.flaw != "" {
			continue
		}
		if signalling(r.Kind) {
			s.checkUnnamedSignal(h, r)
		} else if (h.base != nil || h.lostBase.holds()) && mustHaveFired(r, &s.last, h.report) && !h.namesAreaAlias(r) {
			s.missed(h, r, Error, explain(r, &s.last, h.report), s.last.moment)
		}
	}
}

func (s *subject) missed(h *hearing, r *rule, severity Severity, evidence string, since moment) {
	e := h.lostBase.or(h.doubt)
	if !e.holds() {
		r.row.Missed++
	}
	s.raise(Finding{
		Time: h.time, Severity: severity, Name: TriggerMissed, Trigger: r.ID,
		Detail: fmt.Sprintf("%s, but the report does not name %s", evidence, quote(r.ID)),
	}, e, s.plan.sent, since, h.moment)
}
