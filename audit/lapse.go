package audit

import (
	"time"

	"locsniff/internal/instant"
	"locsniff/timeline"
)

// livePatience is how long a live audit lets a silence go on before it raises it, for evidence of its cause.
const livePatience = time.Minute

// lapse is a silence in which a report is late. It becomes a finding if it lasts until overdue.
type lapse struct {
	subject *subject
	start   moment
	allowed allowance
	// due is when the report was late, and overdue when that is a finding. They differ only for a rhythm.
	due, overdue instant.Time
	// end has a zero time while it lasts.
	end moment

	// before is the last report, and after the one that ended it; either may be nil.
	before, after *timeline.Fix
	// madeInTime is set where the timestamp of the report that ended it shows that. Delay is that report's.
	madeInTime bool
	delay      time.Duration
	// burst is a report that came right after the one that ended it, and heard what else the handset sent when it was overdue.
	burst   moment
	heard   []moment
	restart moment
	// expired is when the registration ran out in it, or 0.
	expired        instant.Time
	paged, replied uint16
	// lastDelivery is what became of the last report, if it failed.
	lastDelivery *failedDelivery

	// gap is the span with no packet on its tap in which the report was expected, or nil.
	gap *gap
	company

	// finding is set once it is raised, and decided once its cause is, or once it is void.
	finding  *pending
	decided  bool
	verdict  *verdict
	isSilent bool
	// mayBeRadio is set once it has ended, unless the handset is to blame.
	mayBeRadio bool
}

func (s *subject) openLapse(start moment, allowed allowance) *lapse {
	l := &lapse{
		subject: s, start: start, allowed: allowed, before: s.last.fix,
		due: start.time.Add(allowed.period + s.tolerance()), overdue: start.time.Add(allowed.limit + s.tolerance()),
	}
	s.silence.lapse = l
	s.bestTap().join(l)
	s.claimRequests(l)
	s.auditor.outages.add(l)
	s.setExpected(false)
	s.auditor.agenda.Add(l.overdue, l)
	return l
}

// run counts the handset as silent and, in a live audit, raises the silence while it lasts.
func (l *lapse) run(due instant.Time) {
	s := l.subject
	a := s.auditor
	if l.end.time != 0 || l.decided {
		return
	}
	if !l.isSilent {
		l.isSilent = true
		a.silent++
	}
	if a.ticked == 0 || a.waits(l, due, l.overdue.Add(max(livePatience, a.outages.lag))) {
		return
	}
	if l.gap != nil {
		l.gap.confirmIfOpen()
	}
	s.presumeOffers()
	_, allowed := s.expectation(nil)
	end := min(due, l.watchedUntil(false))
	switch {
	case s.silence.lapse != l:
	case allowed.limit == 0: // its configuration was refused meanwhile
		l.void()
	case end.Sub(l.start.time) > allowed.limit+s.tolerance():
		l.allowed = allowed
		l.gather()
		l.raise(moment{time: end}, "so far", due.Add(-evidenceWait))
	default:
		a.agenda.Add(due.Add(evidenceWait), l)
	}
}

// watchedUntil is how far a tap that carried the handset has been running. The silence is measured no further.
func (l *lapse) watchedUntil(byReport bool) instant.Time {
	if l.gap == nil || !l.gap.open() || byReport && l.subject.handset.tap == l.gap.tap {
		return never
	}
	return l.subject.watchedUntil()
}

// stop takes the lapse from its subject.
func (l *lapse) stop(end moment) {
	s := l.subject
	l.end, s.silence.lapse = end, nil
	if l.isSilent {
		l.isSilent = false
		s.auditor.silent--
	}
	l.tellOutagesEnded()
	if l.gap != nil {
		l.gap.returned(l)
	}
}

// endEarly ends a lapse that turned out to be no finding.
func (l *lapse) endEarly(end moment) {
	l.stop(end)
	if l.finding == nil {
		l.isVoid = true
		l.decide(nil)
	}
}

// void ends a lapse of which nothing can be said, as when the user has gone on at another address.
func (l *lapse) void() { l.endEarly(moment{time: l.subject.auditor.now}) }

func (l *lapse) close(allowed allowance, end moment, closing *report, until string) {
	s := l.subject
	l.allowed = allowed
	l.overdue = l.start.time.Add(allowed.limit + s.tolerance())
	if closing != nil {
		l.after, l.delay = closing.fix, closing.delay
		if apart, timed := measuredApart(&s.last, closing); timed {
			l.madeInTime = apart > 0 && s.last.time.Add(apart) <= max(l.due, l.start.time.Add(allowed.period+s.tolerance()))
		} else if made := closing.measured(); s.last.measured() == 0 {
			l.madeInTime = l.start.time < made && made <= l.due
		}
	}
	l.gather()
	l.stop(end)
	if l.finding == nil {
		l.raise(end, until, end.time)
	}
}

// gather keeps what the handset's state says of the silence, before later messages change it.
func (l *lapse) gather() {
	s := l.subject
	h := s.handset
	l.paged, l.replied = h.paged-s.silence.paged, h.heard-s.silence.heard
	if restart := h.lastRestart(); restart.seq > l.start.seq {
		l.restart = restart
	}
	l.expired, l.lastDelivery = h.registeredUntil, nil
	if s.transit != nil {
		l.lastDelivery = s.transit.failed
	}
}

func (l *lapse) raise(end moment, until string, waitFrom instant.Time) {
	s := l.subject
	p := &pending{
		Finding: Finding{
			Time: end.time.UTC(), Since: l.start.time.UTC(), Severity: Warning, Name: Silence,
			Detail: l.allowed.describe(end.time.Sub(l.start.time), l.start, until),
		},
		lowering: l.allowed.doubt,
		failure:  &failure{subject: s, span: span{l.start.time, end.time}, period: l.allowed.period, lapse: l},
	}
	evidence := []moment{l.start, end}
	if r := l.allowed.rule; r != nil {
		p.Severity, p.Name, p.Trigger, p.missed, p.plan = Error, PeriodicMissed, r.ID, r.row, l.allowed.plan
		p.lowering = p.lowering.or(s.silenceDoubt(p.plan, end.time, l.after != nil))
		if !p.plan.given {
			evidence = append(evidence, p.plan.sent)
		}
	}
	l.finding = p
	s.raise(p, waitFrom, evidence...)
}

// lostDoubt holds where no stretch of the silence is too long, once capture loss is taken out.
func (l *lapse) lostDoubt(whole span) doubt {
	s := l.subject
	for _, stretch := range s.clearStretches(whole) {
		if stretch.until.Sub(stretch.from) > l.limitFrom(stretch.from) {
			return doubt{}
		}
	}
	return s.lost(from, whole)
}

// limitFrom is the longest that a stretch may be. What was lost before it may have been a report of either type.
func (l *lapse) limitFrom(start instant.Time) time.Duration {
	limit := l.allowed.limit
	if p := l.finding; p != nil && p.plan != nil && start > l.start.time && p.plan.hasEmergencyRules {
		limit = p.plan.normal.longestSilence + p.plan.emergency.longestSilence
	}
	return limit + l.subject.tolerance()
}

// handsetEvidence returns a message that the handset sent when its report was overdue, and after which still none came in time.
func (l *lapse) handsetEvidence() moment {
	if len(l.heard) == 0 {
		return moment{}
	}
	s := l.subject
	end, patience := l.end.time.Add(-l.delay), l.allowed.period+s.tolerance()
	if l.end.time == 0 {
		end = l.finding.failure.until
	}
	timed := l.after != nil && !l.after.MeasuredAt.IsZero()
	if !timed && l.after != nil && s.handset.slowLink(end).holds() {
		patience += transactionTimeout
	}
	for _, stretch := range s.clearStretches(span{l.start.time, end}) {
		for _, heard := range l.heard {
			if heard.time.Sub(stretch.from) > l.limitFrom(stretch.from) && stretch.until.Sub(heard.time) > patience {
				return heard
			}
		}
	}
	return moment{}
}

// decide keeps the cause for the Requests that fell in the silence. It is nil where there is none.
func (l *lapse) decide(v *verdict) {
	if !l.decided {
		l.decided, l.verdict = true, v
		l.tellOutagesDecided()
	}
}
