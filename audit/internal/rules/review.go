package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/internal/instant"
)

// review is a report with all that it is judged against.
type review struct {
	*state.Report
	rules    *state.RulesInForce
	criteria *state.Criteria
	// baseline is the report before, which a change is measured from. Where it is nil, noBaseline says why.
	baseline   *state.Report
	noBaseline string
	// lostBaseline holds where only capture loss keeps the last report from being the baseline.
	lostBaseline state.Doubt
	// doubt holds where the handset may be following other criteria than these.
	doubt state.Doubt
	// crossing is set where the report may have been made under an earlier configuration.
	crossing bool
	// namesOther is set once it has named a trigger that is not among its criteria, and namesUnknown one that is not in force at all.
	namesOther, namesUnknown bool
	// makesUp is set where it names a firing that the last report just missed.
	makesUp bool
}

// review holds a report against the rules in force.
func (j *Judge) review(v *review) {
	config := &j.service.Config
	v.rules, v.crossing = config.InForce, config.Crosses(v.Report)
	v.criteria = v.rules.Criteria(v.Emergency)
	v.doubt = config.Doubt(v.rules, true).Or(v.rules.StandsIn(v.Emergency))
	if !v.crossing && !v.OutOfOrder {
		v.Followed = v.rules
	}
	v.noBaseline = j.whyNoBaseline(v)
	if v.noBaseline == "" {
		v.baseline = &j.service.Reports.Last
	} else {
		j.series = v.Seq
	}
	v.FiredAfter = j.firedAfter(v)
	for _, id := range v.Fix.Triggers {
		j.judgeFiring(v, id)
	}
	switch {
	case v.namesUnknown && config.MayLackOne(v.Time):
		config.Lose()
	case !v.crossing:
		run(j, func(r *Rule) func(Check, *review) { return r.onReview }, v)
	}
}

func (j *Judge) whyNoBaseline(v *review) string {
	s := j.service
	switch last := &s.Reports.Last; {
	case v.crossing:
		return "the report may have crossed a configuration"
	case last.Seq < v.rules.Latest.Seq:
		return "this is the first report since the configuration"
	case v.OutOfOrder:
		return "the report is out of order"
	case v.HeldUp:
		return "the report ends a silence, and may have been held up"
	case last.Followed != v.rules:
		return "the report before was out of order, came from another address, or may have followed another configuration"
	case last.Emergency != v.Emergency:
		return "the ReportType has changed"
	case s.Handset.LastEmergencyCall().Seq > last.Seq:
		return "an emergency call has come between the reports"
	case s.Handset.Registration.Restart.Seq > last.Seq:
		return "the handset has logged on afresh"
	case last.Refused:
		return "the report before was refused"
	}
	v.lostBaseline = s.Losses().EitherWay(state.Between(s.Reports.Last.Time, v.Time))
	return v.lostBaseline.Reason
}

// firedAfter works out how long the minimum interval can have held back a firing. That is one interval,
// unless the interval was started by something that did not have to name what had already fired.
func (j *Judge) firedAfter(v *review) instant.Time {
	last := &j.service.Reports.Last
	if v.Followed == nil || v.HeldUp || v.EndsSilence || last.Emergency != v.Emergency {
		return 0
	}
	interval, started := v.criteria.MinimumInterval(), max(last.Time, v.rules.Since, v.lostBaseline.Time)
	switch {
	case v.Time.Sub(started) > interval+j.service.Tolerance()+v.Delay, v.baseline != nil && v.baseline.Triggered:
		return v.Time.Add(-interval)
	case v.baseline != nil:
		return v.baseline.FiredAfter
	}
	return 0
}

// draftAgainst begins a finding about a report. It rests on the rules in force, and on the reports since a moment, if that is set.
func (c Check) draftAgainst(v *review, since state.Moment, facts Facts) *Draft {
	d := c.draft(v.Time, facts, v.rules.Latest, since, v.Moment)
	d.restsOn, d.lowering = v.rules, v.doubt
	if since.Happened() {
		d.needsAllIn, d.against = state.Between(since.Time, v.Time), v.Made()
	}
	return d
}
