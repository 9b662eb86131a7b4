package audit

import (
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// floor is the earliest that a periodic trigger can fire again, whether the handset restarts
// its period at every report or keeps to a schedule of its own. Each time is 0 where it is not known.
type floor struct {
	// arrival goes by when the reports were seen, and measured by their timestamps.
	arrival, measured instant.Time
	// delayed is arrival if any report may have been held up for as long as SIP resends one.
	delayed instant.Time
	// fromEarly is set where it follows from a firing that came too early, and so says nothing of the handset's schedule.
	fromEarly bool
}

// heldSince works out how long the minimum interval can have held back a firing. That is one interval,
// unless the timer was started by something that did not have to name what had already fired.
func (s *subject) heldSince(v *review) instant.Time {
	if v.plan == nil || v.late || s.last.emergency != v.emergency {
		return 0
	}
	interval, timer := v.criteria.interval(), max(s.last.time, s.plan.since, v.lostBase.time)
	switch {
	case v.time.Sub(timer) > interval+s.tolerance()+v.delay, v.base != nil && v.base.triggered:
		return v.time.Add(-interval)
	case v.base != nil:
		return v.base.heldSince
	}
	return 0
}

func (s *subject) judgePeriodic(v *review, r *rule) {
	old := r.floor
	if r.named.seq < s.series {
		old = floor{}
	}
	early := old.arrival.Sub(v.time)
	timed := old.measured != 0 && v.measured() != 0 && v.measured() != s.last.measured()
	switch {
	case old.arrival == 0:
		s.judgeFirstPeriodic(v, r)
	case early <= s.tolerance(), timed && old.measured.Sub(v.measured()) <= s.tolerance():
		var reason string
		if s.explaining() {
			reason = fmt.Sprintf("%s after the firing of frame %d; the period is %s", seconds(v.time.Sub(r.named.time)), r.named.frame.number(), seconds(r.Period))
		}
		s.record(v.report, r.row, r.ID, Confirmed, reason, r.named)
		// Only a floor that was met is carried on.
		if old.fromEarly || early > s.tolerance() {
			old.arrival = 0
		}
		if old.fromEarly || timed && old.measured.Sub(v.measured()) > s.tolerance() {
			old.measured = 0
		}
	case !v.standalone:
		s.record(v.report, r.row, r.ID, Unverifiable, "a report inside another message may repeat the last firing", r.named)
		return
	default:
		proven := old.delayed.Sub(v.time) > s.tolerance()
		s.firedEarly(v, r, early, !timed && !proven)
		r.floor = nextFloor(v, floor{delayed: min(old.delayed, v.time.Add(s.tolerance()))}, r.Period)
		r.floor.fromEarly = true
		return
	}
	r.floor = nextFloor(v, old, r.Period)
}

// nextFloor follows from a firing, and from the floor that it met.
func nextFloor(v *review, met floor, period time.Duration) floor {
	var fired floor
	if v.standalone && v.heldSince != 0 {
		fired = floor{arrival: v.heldSince, delayed: v.heldSince.Add(-transactionTimeout)}
		if v.measured() != 0 {
			fired.measured = v.measured().Add(v.heldSince.Sub(v.time))
		}
	}
	if v.measured() == 0 {
		met.measured = 0
	}
	next := func(a, b instant.Time) instant.Time {
		if max(a, b) == 0 {
			return 0
		}
		return max(a, b).Add(period - period/100) // a clock may run 1% fast
	}
	return floor{arrival: next(met.arrival, fired.arrival), measured: next(met.measured, fired.measured), delayed: next(met.delayed, fired.delayed)}
}

func (s *subject) firedEarly(v *review, r *rule, early time.Duration, delayable bool) {
	detail := fmt.Sprintf("fired %s after frame %d, which is %s before the earliest that a period of %s allows",
		seconds(v.time.Sub(r.named.time)), r.named.frame.number(), seconds(early), seconds(r.Period))
	p := s.finding(v, r.named, Finding{Since: r.named.time.UTC(), Severity: Error, Name: PeriodicEarly, Trigger: r.ID, Detail: detail})
	p.lowering, p.delayable = p.lowering.or(s.plan.partial.get()), delayable
	if r.doubled {
		p.lowering = p.lowering.or(doubt{s.plan.sent, "the trigger was configured twice, and the handset may run both"})
	}
	s.raise(p, v.time, s.plan.sent, r.named, v.moment)
	s.contradict(v, r, p.lowering.or(s.verdictDoubt(v)), detail, r.named)
}

// judgeFirstPeriodic takes a firing that has no floor. It can be confirmed, but not contradicted.
func (s *subject) judgeFirstPeriodic(v *review, r *rule) {
	start := later(s.plan.sent, r.named)
	elapsed := v.time.Sub(start.time)
	if v.crossing || elapsed < r.Period-r.Period/100-s.tolerance() {
		s.record(v.report, r.row, r.ID, Unverifiable, "the capture does not show when this period began")
		return
	}
	var reason string
	if s.explaining() {
		reason = fmt.Sprintf("the first firing in the %s since frame %d; the period is %s", seconds(elapsed), start.frame.number(), seconds(r.Period))
	}
	s.record(v.report, r.row, r.ID, Confirmed, reason, start)
}

// checkInterval holds a triggered report to the minimum interval.
func (s *subject) checkInterval(v *review) {
	interval := v.criteria.interval()
	if v.base == nil || v.base.late || !v.base.triggered {
		s.spare = transactionTimeout + interval
	}
	if v.base == nil {
		s.checkIntervalAfterConfiguration(v)
		return
	}
	elapsed := v.time.Sub(v.base.time)
	s.spare = max(min(s.spare, transactionTimeout+interval)+elapsed-interval, -1)
	measured, timed := measuredApart(v.base, v.report)
	if elapsed >= interval-s.tolerance() || timed && measured >= interval-s.tolerance() {
		return
	}
	p := s.finding(v, v.base.moment, Finding{
		Since: v.base.time.UTC(), Severity: Error, Name: MinInterval,
		Detail: fmt.Sprintf("sent %s after the report of frame %d; the minimum interval is %s", seconds(elapsed), v.base.frame.number(), seconds(interval)),
	})
	switch {
	case v.emergency: // TS 23.280 10.9.2.1 has no minimum interval in an emergency
		p.Severity, p.Detail = Warning, p.Detail+", which may not apply in an emergency"
	case !v.base.triggered:
		p.Severity, p.Detail = Warning, p.Detail+", but that was not a triggered report"
	}
	p.delayable = !timed && s.spare >= 0
	if !timed && (v.base.late || v.frame == v.base.frame) {
		p.withholding = doubt{v.base.moment, "the network may have delayed the earlier report"}
	}
	s.raise(p, v.time, s.plan.sent, v.base.moment, v.moment)
}

// checkIntervalAfterConfiguration only warns: that a configuration starts the timer rests on one client and a paraphrase.
func (s *subject) checkIntervalAfterConfiguration(v *review) {
	elapsed, interval := v.time.Sub(s.plan.sent.time), v.criteria.interval()
	namesEvent := slices.ContainsFunc(v.fix.Triggers, func(id dissect.TriggerID) bool {
		r := v.criteria.find(id)
		return r != nil && signalling(r.Kind)
	})
	if s.plan.given || s.last.seq > s.plan.sent.seq || elapsed >= interval-s.tolerance() || namesEvent {
		return
	}
	s.raise(s.finding(v, moment{}, Finding{
		Since: s.plan.sent.time.UTC(), Severity: Warning, Name: MinInterval,
		Detail: fmt.Sprintf("sent %s after the configuration of frame %d, which may start the minimum interval of %s",
			seconds(elapsed), s.plan.sent.frame.number(), seconds(interval)),
	}), v.time, s.plan.sent, v.moment)
}
