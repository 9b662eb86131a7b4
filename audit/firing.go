package audit

import (
	"fmt"
	"slices"

	"locsniff/dissect"
)

// judgeFiring gives a verdict on one TriggerId of a report.
func (s *subject) judgeFiring(v *review, id dissect.TriggerID) {
	r := v.criteria.find(id)
	if r == nil {
		s.judgeStranger(v, id)
		return
	}
	switch {
	case r.named.seq == v.seq:
		s.record(v.report, r.row, id, Unverifiable, "the report names it more than once")
	case r.flaw() != "":
		s.record(v.report, r.row, id, Unverifiable, s.phrase("the trigger ", r.flaw()))
	case r.standing == either:
		s.record(v.report, r.row, id, Unverifiable, "a later configuration reused the ID, and the handset may run either trigger")
	case r.Kind == dissect.OtherTrigger:
		s.record(v.report, r.row, id, Unverifiable, "a report does not show the condition of this trigger")
	case r.Kind == dissect.PeriodicTrigger:
		s.judgePeriodic(v, r)
	case signalling(r.Kind):
		s.judgeSignal(v, r)
	case v.base == nil:
		s.unverifiable(v, r, s.phrase("there is no baseline: ", v.noBase), moment{})
	default:
		s.judgeChange(v, r)
	}
	for i := range v.criteria.rules { // there are several where the ID is not unique
		if r := &v.criteria.rules[i]; r.ID == id {
			r.named, r.misses = v.moment, nil
		}
	}
}

// judgeStranger takes an ID that is not among the report's criteria.
func (s *subject) judgeStranger(v *review, id dissect.TriggerID) {
	if r := s.plan.criteria(!v.emergency).find(id); r != nil {
		v.strayed = true
		s.record(v.report, r.row, id, Unverifiable, "it belongs to the criteria of the other ReportType, and may have fired under them")
		return
	}
	v.strayed = v.strayed || !s.plan.partial.holds()
	row := s.tally.rowFor(id, nil)
	const mayBeOld = "the report may still follow an earlier configuration"
	if v.crossing && row.configurations > 0 {
		s.record(v.report, row, id, Unverifiable, mayBeOld)
		return
	}
	v.unknown = !v.crossing && !s.plan.partial.holds()
	detail := fmt.Sprintf("the report names %s, which is not in force since the configuration of frame %d", quote(id), s.plan.sent.frame.number())
	switch {
	case s.plan.sent.frame.number() == 0:
		detail = fmt.Sprintf("the report names %s, which is not in force", quote(id))
	case row.configurations > 0:
		detail += "; an earlier configuration had it"
	case row.criterion != nil && row.id == id:
		detail += "; a configuration that was refused had it"
	}
	p := s.finding(v, moment{}, Finding{Severity: Error, Name: UnknownTrigger, Trigger: id, Detail: detail})
	p.lowering, p.withholding = s.offerDoubt(s.plan, true), s.plan.partial.get()
	if row.configurations == 0 && row.id == id {
		p.neverConfigured = row
	}
	// A report from before the configuration may have been held up for as long as SIP resends one, or in a silence.
	p.delayable = v.measured() == 0 && v.time.Sub(s.plan.since) <= transactionTimeout
	if v.crossing || v.late && v.measured() == 0 && row.configurations > 0 {
		p.withholding = p.withholding.or(doubt{s.plan.sent, mayBeOld})
	}
	s.raise(p, v.time, s.plan.sent, v.moment)
	if d := p.withholding.or(s.verdictDoubt(v)); d.holds() {
		s.record(v.report, row, id, Unverifiable, d.reason, d.moment)
	} else {
		s.record(v.report, row, id, Contradicted, detail, s.plan.sent)
	}
}

// unverifiable takes a firing that the capture doesn't bear out, though a GPS log may.
func (s *subject) unverifiable(v *review, r *rule, reason string, evidence moment) {
	if s.droveThrough(r) {
		s.record(v.report, r.row, r.ID, Confirmed, "the GPS log shows that its condition came about since the last report", s.last.moment)
	} else {
		s.record(v.report, r.row, r.ID, Unverifiable, reason, evidence)
	}
}

// judgeChange takes a trigger whose condition is a change between the baseline and the report.
func (s *subject) judgeChange(v *review, r *rule) {
	witness := r
	if r.Kind == dissect.AreaTrigger && r.Area == nil {
		witness = crossedArea(v)
		if witness == nil {
			s.record(v.report, r.row, r.ID, Unverifiable, "the trigger names no area, and the reports show no crossing of one that is configured", v.base.moment)
			return
		}
	}
	found := assess(witness, v.base, v.report)
	var reason string
	if s.explaining() || found == against {
		reason = explain(witness, v.base, v.report)
	}
	switch {
	case found >= likely || witness != r:
		s.record(v.report, r.row, r.ID, Confirmed, reason, v.base.moment)
	case found == undecided || s.droveThrough(r):
		s.unverifiable(v, r, reason, v.base.moment)
	case v.namesOpposite(r):
		s.record(v.report, r.row, r.ID, Unverifiable, "the report names both the entry and the exit, so the user may have gone there and back", v.base.moment)
	default:
		s.spurious(v, r, reason)
	}
}

// spurious takes a firing that the evidence since the baseline is against.
func (s *subject) spurious(v *review, r *rule, evidence string) {
	if !v.base.triggered || v.makesUp {
		s.record(v.report, r.row, r.ID, Unverifiable, "it may have fired before the baseline, which did not have to name it", v.base.moment)
		return
	}
	s.raise(s.finding(v, v.base.moment, Finding{
		Severity: Warning, Name: TriggerSpurious, Trigger: r.ID, Detail: fmt.Sprintf("the report names %s, but %s", quote(r.ID), evidence),
	}), v.time, s.plan.sent, v.base.moment, v.moment)
	s.contradict(v, r, s.verdictDoubt(v), evidence, v.base.moment)
}

func (s *subject) contradict(v *review, r *rule, d doubt, reason string, evidence moment) {
	if d.holds() {
		s.record(v.report, r.row, r.ID, Unverifiable, d.reason, d.moment)
	} else {
		s.record(v.report, r.row, r.ID, Contradicted, reason, evidence)
	}
}

// namesOpposite reports whether the report also names the exit to this entry, or the entry to this exit.
func (v *review) namesOpposite(r *rule) bool {
	return r.Transition != dissect.AnyChange && slices.ContainsFunc(v.criteria.rules, func(o rule) bool {
		return o.Kind == r.Kind && o.Transition != dissect.AnyChange && o.Transition != r.Transition &&
			operand(o.Trigger) == operand(r.Trigger) && slices.Contains(v.fix.Triggers, o.ID)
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
		row.confirmed++
	case Contradicted:
		row.contradicted++
	default:
		row.unverifiable++
	}
	if !s.explaining() {
		return
	}
	f := Firing{Subject: s.Subject, Time: r.time.UTC(), Trigger: id, Verdict: v, Reason: reason, Frames: s.auditor.files.frames(append(evidence, r.moment)...)}
	if row.id == id {
		f.Criterion = row.description()
	}
	s.auditor.options.OnFiring(f)
}
