package audit

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// report is one report of the handset's, as the next one needs it.
type report struct {
	moment
	fix      *timeline.Fix
	position geo.Vector // where the fix has a Coordinate
	// plan is the one that the report surely followed, or nil.
	plan *plan
	// heldSince is the earliest that a firing in this report can have happened; zero where there is no telling.
	heldSince instant.Time
	// resumed is set where the link may be catching up after a long loss of coverage, though no report was overdue: it is when that began.
	resumed instant.Time
	// delay is how much older its fix is than the handset's usually are.
	delay        time.Duration
	trackingArea dissect.TrackingArea

	emergency, standalone bool
	// triggered marks the handset's own MESSAGE with a TriggerId, and not an answer to a Request.
	triggered bool
	refused   bool
	// late marks a report that ends a silence which wasn't the handset's, or one of the burst that does.
	late bool
	// makesUp marks one that names a firing which the last one just missed.
	makesUp bool
	// outOfOrder marks one that was made before one that arrived before it.
	outOfOrder bool
}

// review is a report with all that it is judged against.
type review struct {
	*report
	criteria *criteria
	// base is the baseline. Where it is nil, noBase says why.
	base   *report
	noBase string
	// lostBase holds where only capture loss keeps the last report from being the baseline.
	lostBase doubt
	// doubt holds where the handset may be following other criteria than these.
	doubt doubt
	// crossing is set where the report may have been made under an earlier configuration.
	crossing bool
	// strayed is set once the report has named a trigger that is not among its criteria, and unknown one that is not in force at all.
	strayed, unknown bool
}

func (s *subject) reported(e *timeline.Event, at moment) {
	r := &s.auditor.current
	*r = report{moment: at, fix: e.Fix, trackingArea: e.TrackingArea, emergency: e.Fix.Emergency, standalone: e.Standalone}
	if r.located() {
		r.position = geo.Point(r.fix.Point).Vector()
	}
	s.tally.reports++
	s.loggedOff = false
	s.presumeOffers()
	s.measureDelay(r)
	s.reportEndsSilence(r)
	answers := s.matchRequests(r)
	r.triggered = r.standalone && len(r.fix.Triggers) > 0 && r.fix.ReportID == "" && !answers
	s.reconsider(r)
	s.checkContent(r)
	s.driveTo(at.time)
	s.assumeGiven(at)
	s.checkConfigured(at)
	if s.plan == nil {
		for _, id := range r.fix.Triggers {
			s.record(r, s.tally.rowFor(id, nil), id, Unverifiable, "the capture lacks the configuration")
		}
	} else {
		s.judge(r)
	}
	s.checkDrive(r)
	s.remember(r)
	s.awaitResponse(e, at)
}

// remember makes r the last report.
func (s *subject) remember(r *report) {
	if r.triggered {
		s.lastTriggered = r.time
	}
	if r.fix.Protection >= dissect.NoKey {
		s.tally.limits |= encryptedReports
	}
	if !r.standalone && s.last.standalone {
		s.extra().beforeCall = new(s.last)
	}
	if !r.located() && s.last.seq != 0 && s.last.located() {
		s.extra().located = new(s.last)
	}
	s.last, s.borrowed = *r, false
	s.seenInCell(r)
	s.restartSilence(r.moment)
}

func (s *subject) checkConfigured(at moment) {
	detail := "the capture has no configuration in force for this report, so only the user's rhythm is judged until one comes"
	switch {
	case s.plan == nil && s.auditor.atLimit.has(s.Handset.Identity):
		s.tally.limits |= noConfiguration | ownMemory
		detail = "no configuration is known for this report, so only the user's rhythm is judged until one comes; " +
			"locsniff may have forgotten it at its own memory limit"
	case s.plan == nil:
		s.tally.limits |= noConfiguration
	case s.plan.partial.holds():
		s.tally.limits |= partialConfiguration
		detail = s.plan.partial.get().reason + ", so the triggers in force are only partly known"
	default:
		return
	}
	if !s.saidUnconfigured {
		s.saidUnconfigured = true
		s.raiseNow(Finding{Time: at.time.UTC(), Severity: Info, Name: NoConfiguration, Detail: detail}, at)
	}
}

// judge holds a report against the plan.
func (s *subject) judge(r *report) {
	v := review{report: r, criteria: s.plan.criteria(r.emergency), crossing: s.crosses(r)}
	v.doubt = s.offerDoubt(s.plan, true).or(s.plan.standsIn(r.emergency))
	if !v.crossing && !r.outOfOrder {
		r.plan = s.plan
	}
	v.noBase = s.whyNoBaseline(&v)
	if v.noBase == "" {
		v.base = &s.last
	} else {
		s.series = r.seq
	}
	r.heldSince = s.heldSince(&v)
	for _, id := range r.fix.Triggers {
		s.judgeFiring(&v, id)
	}
	switch {
	case v.unknown && s.mayLackConfiguration(r.time):
		s.losePlan()
		return
	case v.crossing:
		return
	case r.standalone:
		s.checkFields(&v)
	}
	if r.triggered {
		s.checkInterval(&v)
		if !v.strayed {
			s.checkUnnamed(&v)
		}
	}
}

func (s *subject) whyNoBaseline(v *review) string {
	switch last := &s.last; {
	case v.crossing:
		return "the report may have crossed a configuration"
	case last.seq < s.plan.sent.seq:
		return "this is the first report since the configuration"
	case v.outOfOrder:
		return "the report is out of order"
	case v.late:
		return "the report ends a silence, and may have been held up"
	case last.plan != s.plan:
		return "the report before was out of order, came from another address, or may have followed another configuration"
	case last.emergency != v.emergency:
		return "the ReportType has changed"
	case s.handset.emergencyCall().seq > last.seq:
		return "an emergency call has come between the reports"
	case s.handset.lastRestart().seq > last.seq:
		return "the handset has logged on afresh"
	case last.refused:
		return "the report before was refused"
	}
	v.lostBase = s.lostEitherWay(span{s.last.time, v.time})
	return v.lostBase.reason
}

// finding begins a finding about the report that rests on the plan and on the reports since a moment.
func (s *subject) finding(v *review, since moment, f Finding) *pending {
	f.Time = v.time.UTC()
	p := &pending{Finding: f, plan: s.plan, lowering: v.doubt}
	if since.seq != 0 {
		p.needs, p.report = span{since.time, v.time}, v.madeAt()
	}
	return p
}

// verdictDoubt returns what keeps the evidence from contradicting a firing, as far as the capture has shown by now.
func (s *subject) verdictDoubt(v *review) doubt {
	return v.doubt.or(s.lost(towards, span{s.plan.origin.time, v.time})).or(s.lostUnseen())
}
