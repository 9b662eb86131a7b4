package state

import "time"

// Allowance is how long a handset may go without a report. The zero value sets no limit.
type Allowance struct {
	// Period is when the next report is expected, and Limit when the lack of one is a finding. Neither has the tolerance.
	Period, Limit time.Duration
	// Trigger is the periodic trigger among the Rules. Both are nil where the user's rhythm sets the limit.
	Trigger *Trigger
	Rules   *RulesInForce
	// BothPeriods is set where the handset may be in an emergency or not.
	BothPeriods bool
	Doubt       Doubt
}

// allowance sets the limit on a silence. An emergency that may have ended unseen can end just
// before its period does, and the normal period start then, so both are allowed.
func (p *RulesInForce) allowance(emergency, mayHaveChanged bool) Allowance {
	c := p.Criteria(emergency)
	a := Allowance{Period: c.LongestSilence, Trigger: c.heartbeat, Rules: p, BothPeriods: mayHaveChanged}
	a.Doubt = p.UnknownInterval(c).Or(p.StandsIn(emergency || mayHaveChanged))
	if mayHaveChanged {
		other := p.Criteria(!emergency)
		if other.heartbeat == nil {
			return Allowance{}
		}
		a.Period += other.LongestSilence
		a.Doubt = a.Doubt.Or(p.UnknownInterval(other))
	}
	if a.Trigger == nil {
		return Allowance{}
	}
	a.Limit = a.Period + a.Period/100 // a handset's clock may run 1% slow
	return a
}

// expectation returns when the timer started and how long it may run. Closing is the report that ends it, or nil.
func (t *Timer) expectation(closing *Report) (start Moment, a Allowance) {
	start = t.start
	if !start.Happened() {
		return start, a
	}
	last := &t.s.Reports.Last
	// An alert or a call may open a new emergency, after the last one has ended unseen.
	surelyLasts := t.s.Handset.isInAlert() && last.Emergency
	mayHaveChanged := last.Emergency && !surelyLasts && (closing == nil || !closing.Standalone)
	changed := closing != nil && closing.Emergency != last.Emergency
	if call := t.s.Handset.LastEmergencyCall(); call.Seq > last.Seq && !surelyLasts {
		mayHaveChanged = true
		if call.Time > start.Time && t.Silence == nil {
			start = call
		}
	}
	if t.rules != nil {
		a = t.rules.allowance(last.Emergency, mayHaveChanged || changed)
		if a.Trigger != nil && changed {
			a.Doubt = Doubt{closing.Moment, "the ReportType changed meanwhile"}
		}
		if a.Trigger != nil || t.rules.partial == nil {
			return start, a
		}
	}
	if usual := t.rhythm.Usual(); usual != 0 && !changed {
		a = Allowance{Period: usual, Limit: t.rhythm.Longest() - t.s.Tolerance()}
	}
	return start, a
}

// Period is how soon the next report is expected after the last, or 0.
func (t *Timer) Period() time.Duration {
	_, allowed := t.expectation(nil)
	return allowed.Period
}
