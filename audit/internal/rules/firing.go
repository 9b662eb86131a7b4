package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Verdict is what the evidence says of a firing.
type Verdict uint8

// The verdicts.
const (
	Unverifiable Verdict = iota
	Confirmed
	Contradicted
)

// String returns "unverifiable", "confirmed" or "contradicted".
func (v Verdict) String() string { return [...]string{"unverifiable", "confirmed", "contradicted"}[v] }

// Firing is one TriggerId in one report, with its verdict.
type Firing struct {
	Service   *state.Service
	Time      instant.Time
	Trigger   dissect.TriggerID
	Criterion string
	Verdict   Verdict
	Reason    string
	// Report names the trigger, and Evidence is what it was compared with, or zero.
	Report, Evidence state.Moment
}

// firing is a TriggerId that waits for its verdict.
type firing struct {
	*review
	judge *Judge
	id    dissect.TriggerID
	// trigger is nil where the report's criteria have no such ID.
	trigger *state.Trigger
	// row counts the verdict. Nil stands for the ID's latest row.
	row     *state.Row
	decided bool
}

func (j *Judge) firingOf(v *review, id dissect.TriggerID, t *state.Trigger) *firing {
	f := &j.court.firing
	*f = firing{review: v, judge: j, id: id, trigger: t}
	if t != nil {
		f.row = t.Row
	}
	return f
}

// judgeFiring gets a verdict on one TriggerId of a report.
func (j *Judge) judgeFiring(v *review, id dissect.TriggerID) {
	f := j.firingOf(v, id, v.criteria.Find(id))
	switch t := f.trigger; {
	case t == nil:
	case t.Named.Seq == v.Seq:
		f.unverifiable("the report names it more than once")
	case t.Flaw() != "":
		f.unverifiable(f.phrase("the trigger ", string(t.Flaw())))
	case t.Standing == state.OneOf:
		f.unverifiable("a later configuration reused the ID, and the handset may run either trigger")
	}
	for _, rule := range j.court.Rules {
		if rule.onFiring != nil && !f.decided {
			rule.onFiring(Check{j, rule}, f)
		}
	}
	if !f.decided {
		f.unverifiable("a report does not show the condition of this trigger")
	}
	for i := range v.criteria.Triggers { // there are several where the ID is not unique
		if t := &v.criteria.Triggers[i]; t.ID == id {
			t.Named, t.Misses = v.Moment, nil
		}
	}
}

// isExplained reports whether anyone will read the reason for the verdict.
func (f *firing) isExplained() bool { return f.judge.court.OnFiring != nil }

// phrase joins the parts of a reason, if it will be read.
func (f *firing) phrase(a, b string) string {
	if !f.isExplained() {
		return ""
	}
	return a + b
}

func (f *firing) unverifiable(reason string) { f.decide(Unverifiable, reason, state.Moment{}) }

// contradict finds against the firing, unless that doubt or one about the configuration or the capture holds.
func (f *firing) contradict(d state.Doubt, facts Facts, evidence state.Moment) {
	losses := f.judge.service.Losses()
	d = d.Or(f.doubt).Or(losses.In(state.Towards, state.Between(f.rules.Origin.Time, f.Time))).Or(losses.Traceless())
	if d.Holds() {
		f.decide(Unverifiable, d.Reason, d.Moment)
	} else {
		f.decide(Contradicted, facts.String(), evidence)
	}
}

// decide counts the firing and passes it on.
func (f *firing) decide(v Verdict, reason string, evidence state.Moment) {
	f.decided = true
	if f.row == nil {
		f.row = f.judge.service.Tally.RowOf(f.id)
	}
	switch v {
	case Confirmed:
		f.row.Confirmed++
		f.judge.pass(Pass{Rule: TriggerSpurious, Report: f.Report, Kind: f.trigger.Kind})
	case Contradicted:
		f.row.Contradicted++
	default:
		f.row.Unverifiable++
	}
	if !f.isExplained() {
		return
	}
	decided := Firing{Service: f.judge.service, Time: f.Time, Trigger: f.id, Verdict: v, Reason: reason, Report: f.Moment, Evidence: evidence}
	if f.row.ID == f.id {
		decided.Criterion = f.row.Description()
	}
	f.judge.court.OnFiring(decided)
}
