package audit

import (
	"fmt"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// checkUnnamed looks for the triggers that a triggered report should have named.
func (s *subject) checkUnnamed(v *review) {
	for i := range v.criteria.rules {
		r := &v.criteria.rules[i]
		switch {
		case r.named.seq == v.seq || r.flaw() != "" || r.standing == optional:
		case signalling(r.Kind):
			s.checkUnnamedSignal(v, r)
		case v.base != nil || v.lostBase.holds():
			s.checkUnnamedChange(v, r)
		}
	}
}

func (s *subject) checkUnnamedChange(v *review, r *rule) {
	found := mustHaveFired(r, &s.last, v.report)
	if found < probable || v.namesAreaAlias(r) {
		return
	}
	// A report inside a call may or may not reset the triggers.
	if !s.last.standalone {
		if s.rare == nil || s.rare.beforeCall == nil || s.rare.beforeCall.seq < s.series {
			return
		}
		found = min(found, assess(r, s.rare.beforeCall, v.report))
	}
	// Of several triggers with one ID, the handset may run any one.
	for i := range v.criteria.rules {
		switch twin := &v.criteria.rules[i]; {
		case twin.ID != r.ID || twin == r:
		case twin.standing == either && i < slices.IndexFunc(v.criteria.rules, func(o rule) bool { return o.criterion == r.criterion }):
			return // it has spoken for both
		case twin.flaw() != "" || twin.Kind != r.Kind:
			return
		default:
			found = min(found, assess(twin, &s.last, v.report))
		}
	}
	if found < probable {
		return
	}
	p := s.missed(v, r, Error, explain(r, &s.last, v.report), s.last.moment)
	// With no timestamps, the reports may have been made in another order: those of a burst, or one that named it a moment ago.
	if v.measured() == 0 && (s.last.late || r.named.seq != 0 && s.last.time.Sub(r.named.time) <= transactionTimeout) {
		p.delayable, p.streak = true, new(streak)
	} else {
		r.misses = r.misses.extend()
		if s.leavesRoomForLoss(v) {
			p.streak = r.misses
		}
	}
	if found == probable {
		p.lowering = p.lowering.or(doubt{reason: fmt.Sprintf("no accuracy is reported, and a fix may be %s out", metres(unknownMargin))})
	}
}

// leavesRoomForLoss reports whether a report can have been made between the baseline and this one, and never arrived.
// It would have kept the minimum interval from both, and over UDP it would have been resent until the link was back.
func (s *subject) leavesRoomForLoss(v *review) bool {
	needed := 2 * v.criteria.interval()
	if s.handset.resends && s.last.frame.file() == v.frame.file() { // a short hole between two files leaves no sign
		needed = v.criteria.interval() + max(v.criteria.interval(), transactionTimeout-2*longestResend)
	}
	apart, timed := measuredApart(&s.last, v.report)
	if !timed {
		apart = v.time.Sub(s.last.time)
	}
	return v.emergency || apart+s.tolerance() >= needed
}

func (s *subject) missed(v *review, r *rule, severity Severity, evidence string, since moment) *pending {
	p := s.finding(v, since, Finding{
		Severity: severity, Name: TriggerMissed, Trigger: r.ID,
		Detail: fmt.Sprintf("%s, but the report does not name %s", evidence, quote(r.ID)),
	})
	p.missed = r.row
	s.awaitNaming(p, v.report, v.criteria)
	s.raise(p, v.time, s.plan.sent, since, v.moment)
	return p
}

// unnamed is a firing that a report left out. The trigger may have fired just after the report
// was put together, and then the next report names it as soon as the minimum interval allows.
type unnamed struct {
	subject *subject
	plan    *plan
	// next is when that report is due at the latest, and patience when it is no longer waited for.
	next, patience instant.Time
	emergency      bool
	// seen is set once it has come. Unclear holds where it says nothing either way.
	seen    bool
	unclear doubt
}

func (s *subject) awaitNaming(p *pending, r *report, c *criteria) {
	next := r.time.Add(c.interval() + s.tolerance())
	p.unnamed = &unnamed{subject: s, plan: s.plan, next: next, patience: next.Add(min(c.longestSilence, maxLag) + evidenceWait), emergency: r.emergency}
	p.needs.until = next
}

func (u *unnamed) readyAt() instant.Time {
	if u.seen {
		return 0
	}
	return u.patience
}

// reconsider holds a report against the findings about the ones before it.
func (s *subject) reconsider(r *report) {
	if s.rare == nil || len(s.rare.undecided) == 0 {
		return
	}
	for _, p := range slices.Clone(s.rare.undecided) {
		switch {
		case r.outOfOrder && r.madeAt().before(p.report):
			p.drop()
		case p.unnamed == nil:
		case !p.unnamed.seen && p.unnamed.namedBy(r, p.Trigger):
			r.makesUp = true
			p.drop()
		case r.measured() == 0 && r.time.Sub(p.report.arrived) <= transactionTimeout && slices.Contains(r.fix.Triggers, p.Trigger):
			p.delayable = true // it may have been overtaken
		}
	}
}

// namedBy takes the next report, and reports whether it makes up for the one before.
func (u *unnamed) namedBy(r *report, id dissect.TriggerID) bool {
	u.seen = true
	s := u.subject
	inTime := r.time.Add(-r.delay) <= u.next || r.late
	switch named := slices.Contains(r.fix.Triggers, id); {
	case named && inTime:
		return true
	case r.late:
		u.unclear = doubt{r.moment, "a silence followed, in which the report that named it may have been lost"}
	case inTime && (!r.triggered || r.emergency != u.emergency):
		u.unclear = doubt{r.moment, "another kind of report followed at once, and may have reset the trigger"}
	case s.plan != u.plan && s.plan != nil && s.plan.sent.time <= u.next:
		u.unclear = doubt{s.plan.sent, "a configuration followed at once, and may have reset the trigger"}
	}
	return false
}

func (u *unnamed) doubt() doubt {
	s := u.subject
	switch {
	case u.seen:
		return u.unclear
	case s.watchedUntil() < u.next:
		return doubt{reason: "the capture ends before the next report could name it"}
	case s.plan != u.plan || s.handset.away || s.silence.lapse != nil:
		return doubt{reason: "no further report came that could have named it"}
	}
	return doubt{}
}
