package audit

import (
	"fmt"
	"slices"
	"time"
)

// maxHeldSilences caps the silences that wait for the handset's next message.
const maxHeldSilences = 4

// silence follows the time since the handset last reported.
type silence struct {
	heard moment
	// raised is the event that began the last silence raised, so that one that goes on is raised once.
	raised sequence
	held   []overdue
}

// span is a silence that is under way, and how long it may last.
type span struct {
	start   moment
	rule    *rule // nil where no limit can be set
	limit   time.Duration
	either  bool // the handset may be in an emergency or not
	unknown excuse
}

// overdue is a silence that has lasted too long.
type overdue struct {
	finding    Finding
	excuse     excuse
	plan       *plan
	row        *row
	began      sequence
	start, end moment
}

// quietSince is the last report or configuration.
func (s *subject) quietSince() moment {
	if s.silence.heard.time.After(s.plan.since) {
		return s.silence.heard
	}
	return moment{s.plan.sent.seq, s.plan.since, s.plan.sent.frame}
}

// span sets the limit on a silence. If the handset may be in an emergency or not, the emergency may end
// just before its period does and the normal period start then, so both are allowed.
func (p *plan) span(start moment, emergency, either bool) span {
	c := p.criteria(emergency)
	sp := span{start: start, either: either, unknown: p.unknownInterval(c)}
	sp.rule, sp.limit = c.heartbeat, c.longestSilence
	if either {
		other := p.criteria(!emergency)
		if other.heartbeat == nil {
			sp.rule = nil
		}
		sp.limit += other.longestSilence
		sp.unknown = sp.unknown.or(p.unknownInterval(other))
	}
	return sp
}

// seenSpan is the silence as the capture shows it, up to the closing report if there is one.
func (s *subject) seenSpan(closing *report) span {
	// An alert or a call may open a new emergency, after the last one has ended unseen.
	start, either := s.quietSince(), s.last.emergency && (closing == nil || !closing.standalone)
	if closing != nil && closing.emergency != s.last.emergency {
		return span{}
	}
	if call := s.handset.emergencyCall; call.seq > s.last.seq {
		if either = true; call.time.After(start.time) {
			start = call
		}
	}
	return s.plan.span(start, s.last.emergency, either)
}

// provenSpan starts the silence again at a loss, which may have been a report of either type.
func (s *subject) provenSpan(seen span) (span, excuse) {
	loss := s.lost(from, s.last.seq)
	if !loss.holds() {
		return seen, loss
	}
	start := seen.start
	if loss.time.After(start.time) {
		start = loss.moment
	}
	differ := s.plan.hasEmergencyRules || s.plan.criteria(!s.last.emergency).longestSilence > seen.limit
	return s.plan.span(start, s.last.emergency, seen.either || differ), loss
}

// deadline is the last instant at which the silence is no fault, or zero.
func (s *subject) deadline(sp span) time.Time {
	if sp.rule == nil {
		return time.Time{}
	}
	return sp.start.time.Add(sp.limit + s.tolerance())
}

func passed(deadline, now time.Time) bool { return !deadline.IsZero() && now.After(deadline) }

// judgeSilence returns the silence up to end if it is too long, and has not been raised.
func (s *subject) judgeSilence(end moment, closing *report, until string) *overdue {
	if s.plan == nil {
		return nil
	}
	sp := s.seenSpan(closing)
	if !passed(s.deadline(sp), end.time) || !end.time.After(s.crossingUntil()) || s.silence.raised == s.quietSince().seq {
		return nil
	}
	proven, loss := s.provenSpan(sp)
	if passed(s.deadline(proven), end.time) {
		sp, loss = proven, excuse{}
	}
	limit := seconds(sp.limit)
	switch {
	case sp.either:
		limit += ", which allows for both the emergency and the normal period"
	case sp.limit > sp.rule.Period:
		limit += ", the minimum interval"
	}
	return &overdue{
		finding: Finding{
			Time: end.time, Since: sp.start.time, Severity: Error, Name: PeriodicMissed, Trigger: sp.rule.ID,
			Detail: fmt.Sprintf("no report for %s, from frame %d %s; the limit is %s",
				seconds(end.time.Sub(sp.start.time)), sp.start.frame.Number, until, limit),
		},
		excuse: loss.or(s.doubt(closing != nil)).or(sp.unknown), plan: s.plan, row: sp.rule.row, began: s.quietSince().seq, start: sp.start, end: end,
	}
}

func (s *subject) raiseSilence(o *overdue) {
	s.silence.raised = o.began
	if !o.excuse.holds() {
		o.row.Missed++
	}
	s.raise(o.finding, o.excuse, o.plan.sent, o.start, o.end)
}

func (s *subject) endSilence(end moment, closing *report, until string) {
	if o := s.judgeSilence(end, closing, until); o != nil {
		s.raiseSilence(o)
	}
}

// holdSilence ends a silence at a configuration. The finding waits, because the handset's
// next message may refuse the configuration, or show that the capture lost a report.
func (s *subject) holdSilence(at moment) {
	if o := s.judgeSilence(at, nil, "until a new configuration"); o != nil {
		if len(s.silence.held) == maxHeldSilences {
			s.releaseSilences()
		}
		s.silence.held = append(s.silence.held, *o)
	}
}

// resumeSilence lets a silence go on where the configuration that ended it has been undone.
func (s *subject) resumeSilence() {
	s.silence.held = slices.DeleteFunc(s.silence.held, func(o overdue) bool { return o.plan == s.plan })
}

func (s *subject) releaseSilences() {
	for i := range s.silence.held {
		o := &s.silence.held[i]
		o.excuse = o.excuse.or(s.lostEitherWay(o.end.seq))
		s.raiseSilence(o)
	}
	s.silence.held = nil
}

// watchSilence raises a silence that is still going on, or returns when to look again.
func (s *subject) watchSilence(now time.Time) time.Time {
	if s.plan == nil || s.silence.raised == s.quietSince().seq {
		return time.Time{}
	}
	sp := s.seenSpan(nil)
	if proven, _ := s.provenSpan(sp); sp.rule != nil && proven.rule != nil {
		sp = proven
	}
	due := s.deadline(sp)
	if due.IsZero() {
		return due
	}
	if crossing := s.crossingUntil(); crossing.After(due) {
		due = crossing
	}
	if !now.After(due) {
		return due
	}
	s.endSilence(moment{time: now}, nil, "so far")
	return time.Time{}
}

// hear notes a sign of reporting. Time can step back, but a silence never starts earlier for that.
func (s *subject) hear(at moment) {
	if !at.time.Before(s.silence.heard.time) {
		s.silence.heard = at
	}
}
