package audit

import (
	"fmt"
	"slices"

	"locsniff/dissect"
)

// judgeFiring gives a verdict on one TriggerId of a report.
func (s *subject) judgeFiring(h *hearing, id dissect.TriggerID) {
	r := h.criteria.find(id)
	if r == nil {
		s.judgeStranger(h, id)
		return
	}
	switch {
	case r.named.seq == h.seq:
		s.record(h.report, r.row, id, Unverifiable, "the report names it more than once")
	case r.flaw != "":
		s.record(h.report, r.row, id, Unverifiable, s.phrase("the trigger ", r.flaw))
	case r.Kind == dissect.OtherTrigger:
		s.record(h.report, r.row, id, Unverifiable, "a report does not show the condition of this trigger")
	case r.Kind == dissect.PeriodicTrigger:
		s.judgePeriodic(h, r)
	case signalling(r.Kind):
		s.judgeSignal(h, r)
	case h.base == nil:
		s.record(h.report, r.row, id, Unverifiable, s.phrase("there is no baseline: ", h.noBase))
	default:
		s.judgeChange(h, r)
	}
	for i := range h.criteria.rules { // there are several where the ID is not unique
		if r := &h.criteria.rules[i]; r.ID == id {
			r.named = h.moment
		}
	}
}

// judgeStranger takes an ID that is not among the report's criteria.
func (s *subject) judgeStranger(h *hearing, id dissect.TriggerID) {
	if r := s.plan.criteria(!h.emergency).find(id); r != nil {
		h.strayed = true
		s.record(h.report, r.row, id, Unverifiable, "it belongs to the criteria of the other ReportType, and may have fired under them")
		return
	}
	h.strayed = h.strayed || !s.plan.partial.holds()
	row := s.namedRow(id)
	const mayBeOld = "the report may still follow an earlier configuration"
	if h.crossing && row.configurations > 0 {
		s.record(h.report, row, id, Unverifiable, mayBeOld)
		return
	}
	e := h.doubt.or(s.plan.partial)
	if h.crossing {
		e = e.or(excuse{s.plan.sent, mayBeOld})
	}
	detail := fmt.Sprintf("the report names %s, which is not in force since the configuration of frame %d", quote(id), s.plan.sent.frame.Number)
	switch {
	case row.configurations > 0:
		detail += "; an earlier configuration had it"
	case row.Criterion != "" && row.Trigger == id:
		detail += "; a configuration that was refused had it"
	}
	s.raise(Finding{Time: h.time, Severity: Error, Name: UnknownTrigger, Trigger: id, Detail: detail}, e, s.plan.sent, h.moment)
	if e.holds() {
		s.record(h.report, row, id, Unverifiable, e.reason, e.moment)
	} else {
		s.record(h.report, row, id, Contradicted, detail, s.plan.sent)
	}
}

// judgeChange takes a trigger whose condition is a change between the baseline and the report.
func (s *subject) judgeChange(h *hearing, r *rule) {
	witness := r
	if r.Kind == dissect.AreaTrigger && r.Area == nil {
		if witness = crossedArea(h); witness == nil {
			s.record(h.report, r.row, r.ID, Unverifiable, "the trigger names no area, and the reports show no crossing of one that is configured", h.base.moment)
			return
		}
	}
	found := assess(witness, h.base, h.report)
	var reason string
	if s.explaining() || found == against {
		reason = explain(witness, h.base, h.report)
	}
	switch {
	case found >= likely || witness != r:
		s.record(h.report, r.row, r.ID, Confirmed, reason, h.base.moment)
	case found == undecided:
		s.record(h.report, r.row, r.ID, Unverifiable, reason, h.base.moment)
	case h.namesOpposite(r):
		s.record(h.report, r.row, r.ID, Unverifiable, "the report names both the entry and the exit, so the user may have gone there and back", h.base.moment)
	default:
		s.spurious(h, r, reason)
	}
}

// spurious takes a firing that the evidence since the baseline is against.
func (s *subject) spurious(h *hearing, r *rule, evidence string) {
	if !h.base.triggered {
		s.record(h.report, r.row, r.ID, Unverifiable, "it may have fired before the baseline, which did not have to name it", h.base.moment)
		return
	}
	s.raise(Finding{
		Time: h.time, Severity: Warning, Name: TriggerSpurious, Trigger: r.ID,
		Detail: fmt.Sprintf("the report names %s, but %s", quote(r.ID), evidence),
	}, h.doubt, s.plan.sent, h.base.moment, h.moment)
	s.contradict(h, r, h.doubt, evidence, h.base.moment)
}

func (s *subject) contradict(h *hearing, r *rule, e excuse, reason string, evidence moment) {
	if e.holds() {
		s.record(h.report, r.row, r.ID, Unverifiable, e.reason, e.moment)
	} else {
		s.record(h.report, r.row, r.ID, Contradicted, reason, evidence)
	}
}

// namesOpposite reports whether the report also names the exit to this entry, or the entry to this exit.
func (h *hearing) namesOpposite(r *rule) bool {
	return r.Transition != dissect.AnyChange && slices.ContainsFunc(h.criteria.rules, func(o rule) bool {
		return o.Kind == r.Kind && o.Transition != dissect.AnyChange && o.Transition != r.Transition &&
			operand(o.Trigger) == operand(r.Trigger) && slices.Contains(h.fix.Triggers, o.ID)
	})
}

// explaining reports whether anyone will read the reason for a verdict.
func (s *subject) explaining() bool { return s.auditor.options.OnFiring != nil }

// phrase joins the parts of a reason, if it will be read.
func (s *subject) phrase(a, b string) string {
	if !s.explaining() {
		return ""
	}
	return a + b
}

// record counts a firing and passes it on.
func (s *subject) record(r *report, row *row, id dissect.TriggerID, v Verdict, reason string, evidence ...moment) {
	switch v {
	case Confirmed:
		row.Confirmed++
	case Contradicted:
		row.Contradicted++
	default:
		row.Unverifiable++
	}
	if !s.explaining() {
		return
	}
	f := Firing{Subject: s.Subject, Time: r.time, Trigger: id, Verdict: v, Reason: reason, Frames: frames(append(evidence, r.moment)...)}
	if row.Trigger == id {
		f.Criterion = row.Criterion
	}
	s.auditor.options.OnFiring(f)
}
