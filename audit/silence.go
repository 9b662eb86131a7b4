package audit

import (
	"fmt"
	"time"

	"locsniff/internal/instant"
)

// silence follows the time since the handset last reported, or last took a configuration.
type silence struct {
	start moment
	// plan is the one that the handset is known to have, or nil. It lags the subject's while a configuration is on its way.
	plan *plan
	// lapse is set once a report is late.
	lapse *lapse
	// paged and heard are the handset's counts at the start.
	paged, heard uint16
}

// allowance is how long a silence may last. The zero value sets no limit.
type allowance struct {
	// period is when the next report is expected, and limit when the lack of one is a finding, without the tolerance.
	period, limit time.Duration
	// rule is the periodic trigger of that plan. Both are nil where the user's rhythm sets the limit.
	rule *rule
	plan *plan
	// either is set where the handset may be in an emergency or not.
	either bool
	doubt  doubt
}

// allowance sets the limit on a silence. If the handset may be in an emergency or not, the emergency may end
// just before its period does and the normal period start then, so both are allowed.
func (p *plan) allowance(emergency, either bool) allowance {
	c := p.criteria(emergency)
	a := allowance{period: c.longestSilence, rule: c.heartbeat, plan: p, either: either, doubt: p.unknownInterval(c).or(p.standsIn(emergency || either))}
	if either {
		other := p.criteria(!emergency)
		if other.heartbeat == nil {
			a.rule = nil
		}
		a.period += other.longestSilence
		a.doubt = a.doubt.or(p.unknownInterval(other))
	}
	if a.rule == nil {
		return allowance{}
	}
	a.limit = a.period
	return a
}

// expectation returns the start of the present silence and its allowance, up to the closing report if there is one.
func (s *subject) expectation(closing *report) (start moment, a allowance) {
	start = s.silence.start
	if start.seq == 0 {
		return start, a
	}
	// An alert or a call may open a new emergency, after the last one has ended unseen.
	either := s.last.emergency && (closing == nil || !closing.standalone)
	changed := closing != nil && closing.emergency != s.last.emergency
	if call := s.handset.emergencyCall(); call.seq > s.last.seq {
		either = true
		if call.time > start.time && s.silence.lapse == nil {
			start = call
		}
	}
	if p := s.silence.plan; p != nil {
		a = p.allowance(s.last.emergency, either || changed)
		if a.rule != nil && changed {
			a.doubt = doubt{closing.moment, "the ReportType changed meanwhile"}
		}
		if a.rule != nil || !p.partial.holds() {
			return start, a
		}
	}
	if usual := s.rhythm.usual(); usual != 0 && !changed {
		a = allowance{period: usual, limit: silenceAfter(usual) - s.tolerance()}
	}
	return start, a
}

// deadline is the last instant at which the silence is no finding, or 0.
func (s *subject) deadline() instant.Time {
	start, a := s.expectation(nil)
	if a.limit == 0 {
		return 0
	}
	return start.time.Add(a.limit + s.tolerance())
}

// restartSilence notes a sign of reporting. Time can step back, but a silence never starts earlier for that.
func (s *subject) restartSilence(at moment) {
	if at.time >= s.silence.start.time {
		s.silence.start, s.silence.paged, s.silence.heard = at, s.handset.paged, s.handset.heard
	}
	s.watch()
}

// watch counts the subject among those from whom a report is expected, and sets its alarm for when that is late.
func (s *subject) watch() {
	a := s.auditor
	if s.handset.away || a.finished {
		return
	}
	if !s.active && s.last.seq != 0 {
		s.active = true
		a.active++
	}
	if s.silence.lapse != nil {
		return
	}
	start, allowed := s.expectation(nil)
	s.setExpected(allowed.period != 0)
	if !s.expected {
		return
	}
	a.outages.lag = max(a.outages.lag, min(allowed.limit+s.tolerance()+wholeReport, maxLag))
	// An alarm that is too early only sets itself again, so most reports leave the agenda alone.
	if due := start.time.Add(allowed.period + s.tolerance()); s.alarm == 0 || due < s.alarm {
		s.alarm = due
		a.agenda.Add(due, s)
	}
}

func (s *subject) stopWatching() {
	if l := s.silence.lapse; l != nil {
		l.void()
	}
	if s.active {
		s.active = false
		s.auditor.active--
	}
	s.setExpected(false)
	s.enterServer(nil)
	s.alarm = 0
}

// run is the subject's alarm.
func (s *subject) run(due instant.Time) {
	if due != s.alarm {
		return
	}
	s.alarm = 0
	start, allowed := s.expectation(nil)
	if s.expected && allowed.period != 0 && s.silence.lapse == nil && start.time.Add(allowed.period+s.tolerance()) <= due {
		s.openLapse(start, allowed)
	}
	s.watch()
}

// reportEndsSilence takes a report, and says in it whether the radio may have held it up.
func (s *subject) reportEndsSilence(r *report) {
	gap := r.time.Sub(s.last.time)
	var l *lapse
	if s.silence.start.seq != 0 {
		_, allowed := s.expectation(r)
		late := r.time.Sub(s.silence.start.time) - allowed.period
		l = s.endSilence(r.moment, r, "to the next report")
		if l == nil && allowed.rule != nil && late > slowDelay {
			s.handset.noteSlow(r.moment, "a periodic report came "+seconds(late)+" late")
		}
	}
	s.checkHeldUp(r, gap)
	switch {
	case r.emergency != s.last.emergency:
		s.rhythm = rhythm{}
	case l != nil:
		s.rhythm.addSilence(gap)
	case s.last.seq != 0 && !r.late && !r.outOfOrder && s.silence.start.seq == s.last.seq:
		s.rhythm.add(gap)
	}
}

// checkHeldUp marks the reports that a link delivers when it is back: the first after a silence that wasn't
// the handset's, the rest of the burst, and for a little longer any that its timestamp doesn't show to be fresh.
func (s *subject) checkHeldUp(r *report, gap time.Duration) {
	// A report in answer to something, or one that rides on a call, would have come at once anyway.
	unprompted := r.standalone && r.fix.ReportID == "" && s.last.standalone
	atOnce := s.last.seq != 0 && gap <= burstGap
	if atOnce && gap < burstGap/2 && unprompted && r.measured() == 0 {
		s.handset.noteSlow(r.moment, "two reports came together")
	}
	switch untimed := r.measured() == 0; {
	case s.silence.start.seq == 0, s.borrowed, untimed && r.time.Sub(s.silence.start.time) > transactionTimeout:
		r.resumed = r.time
	case untimed && s.last.resumed != 0 && r.time.Sub(s.last.resumed) <= catchUp:
		r.resumed = s.last.resumed
	}
	r.late = atOnce && (s.last.resumed != 0 || s.last.late)
	if s.rare == nil || s.rare.closed == nil {
		return
	}
	l := s.rare.closed
	switch since := r.time.Sub(l.end.time); {
	case !l.mayBeRadio:
	case l.after == r.fix, r.late:
		r.late = true
	case since <= catchUp:
		r.late = r.measured() == 0 || r.delay > s.tolerance()
	default:
		s.rare.closed = nil
	}
	if atOnce && s.last.fix == l.after && unprompted {
		l.burst = r.moment
	}
}

// endSilence returns the lapse that ends here, or nil if the silence was no finding.
func (s *subject) endSilence(end moment, closing *report, until string) *lapse {
	start, allowed := s.expectation(closing)
	l := s.silence.lapse
	if l != nil {
		end.time = min(end.time, l.watchedUntil(closing != nil))
	}
	if s.handset.away || allowed.limit == 0 || end.time.Sub(start.time) <= allowed.limit+s.tolerance() {
		if l != nil {
			l.endEarly(end)
		}
		return nil
	}
	if l == nil {
		l = s.openLapse(start, allowed)
	}
	l.close(allowed, end, closing, until)
	s.extra().closed, l.mayBeRadio = l, l.handsetEvidence().seq == 0
	if l.mayBeRadio && end.seq != 0 && l.restart.seq == 0 {
		s.handset.noteHole(end)
	}
	return l
}

// hearInSilence notes that the handset sent or answered something, though it doesn't report.
func (s *subject) hearInSilence(at moment) {
	const maxHeard = 4
	l := s.silence.lapse
	if l == nil || at.time <= l.overdue {
		return
	}
	switch n := len(l.heard); {
	case n > 0 && at.time.Sub(l.heard[n-1].time) < l.allowed.limit:
	case n < maxHeard:
		l.heard = append(l.heard, at)
	default:
		l.heard = append(l.heard[:1], append(l.heard[2:], at)...)
	}
}

// describe says how long a silence was, and what was expected.
func (a allowance) describe(length time.Duration, start moment, until string) string {
	gap := fmt.Sprintf("no report for %s, from frame %d %s", seconds(length), start.frame.number(), until)
	switch {
	case a.rule == nil:
		return gap + "; the usual interval is " + seconds(a.period)
	case a.either:
		return gap + "; the limit is " + seconds(a.limit) + ", which allows for both the emergency and the normal period"
	case a.limit > a.rule.Period:
		return gap + "; the limit is " + seconds(a.limit) + ", the minimum interval"
	}
	return gap + "; the limit is " + seconds(a.limit)
}
