package audit

import (
	"fmt"
	"time"
)

// floor is the earliest that a periodic trigger can fire again, whether the handset restarts
// its period at every report or keeps to a schedule of its own.
type floor struct {
	after moment // the firing that set it
	time  time.Time
}

// heldSince works out how long the minimum interval can have held back a firing. That is one interval,
// unless the timer was started by something that did not have to name what had already fired.
func (s *subject) heldSince(h *hearing) time.Time {
	if h.plan == nil || h.late || s.last.emergency != h.emergency {
		return time.Time{}
	}
	interval, timer := h.criteria.interval(), s.quietSince().time
	if h.base == nil {
		if loss := s.lostEitherWay(s.last.seq); loss.time.After(timer) {
			timer = loss.time
		}
	}
	switch {
	case h.time.Sub(timer) > interval+s.tolerance(), h.base != nil && h.base.triggered:
		return h.time.Add(-interval)
	case h.base != nil:
		return h.base.heldSince
	}
	return time.Time{}
}

func (s *subject) judgePeriodic(h *hearing, r *rule) {
	old := r.floor
	if old.after.seq < s.run {
		old = floor{}
	}
	early := old.time.Sub(h.time)
	switch {
	case old.time.IsZero():
		s.judgeFirstPeriodic(h, r)
	case early <= s.tolerance():
		var reason string
		if s.explaining() {
			reason = fmt.Sprintf("%s after the firing of frame %d; the period is %s", seconds(h.time.Sub(old.after.time)), old.after.frame.Number, seconds(r.Period))
		}
		s.record(h.report, r.row, r.ID, Confirmed, reason, old.after)
	case !h.standalone:
		s.record(h.report, r.row, r.ID, Unverifiable, "a report inside another message may repeat the last firing", old.after)
		return
	default:
		detail := fmt.Sprintf("fired %s after frame %d, which is %s before the earliest that a period of %s allows",
			seconds(h.time.Sub(old.after.time)), old.after.frame.Number, seconds(early), seconds(r.Period))
		e := h.doubt.or(s.plan.unknownInterval(h.criteria))
		s.raise(Finding{Time: h.time, Since: old.after.time, Severity: Error, Name: PeriodicEarly, Trigger: r.ID, Detail: detail},
			e, s.plan.sent, old.after, h.moment)
		s.contradict(h, r, e, detail, old.after)
		old = floor{} // it was not met
	}
	fired := old.time
	if h.standalone && h.heldSince.After(fired) {
		fired = h.heldSince
	}
	if r.floor = (floor{}); !fired.IsZero() {
		r.floor = floor{h.moment, fired.Add(r.Period - r.Period/100)} // a clock may run 1% fast
	}
}

// judgeFirstPeriodic takes a firing that has no floor. It can be confirmed, but not contradicted.
func (s *subject) judgeFirstPeriodic(h *hearing, r *rule) {
	start := s.plan.sent
	if r.named.seq > start.seq {
		start = r.named
	}
	elapsed := h.time.Sub(start.time)
	if h.crossing || elapsed < r.Period-r.Period/100-s.tolerance() {
		s.record(h.report, r.row, r.ID, Unverifiable, "the capture does not show when this period began")
		return
	}
	var reason string
	if s.explaining() {
		reason = fmt.Sprintf("the first firing in the %s since frame %d; the period is %s", seconds(elapsed), start.frame.Number, seconds(r.Period))
	}
	s.record(h.report, r.row, r.ID, Confirmed, reason, start)
}

// checkInterval holds a triggered report to the minimum interval.
func (s *subject) checkInterval(h *hearing) {
	if h.base == nil {
		return
	}
	elapsed, interval := h.time.Sub(h.base.time), h.criteria.interval()
	if elapsed >= interval-s.tolerance() {
		return
	}
	f := Finding{
		Time: h.time, Since: h.base.time, Severity: Error, Name: MinInterval,
		Detail: fmt.Sprintf("sent %s after the report of frame %d; the minimum interval is %s", seconds(elapsed), h.base.frame.Number, seconds(interval)),
	}
	switch {
	case h.emergency: // TS 23.280 10.9.2.1 has no minimum interval in an emergency
		f.Severity, f.Detail = Warning, f.Detail+", which may not apply in an emergency"
	case !h.base.triggered:
		f.Severity, f.Detail = Warning, f.Detail+", but that was not a triggered report"
	}
	e := h.doubt
	if measured, ok := measuredApart(h.base, h.report); ok && measured >= interval || h.base.late || h.frame == h.base.frame {
		e = e.or(excuse{s.plan.sent, "the network may have delayed the earlier report"})
	}
	s.raise(f, e, s.plan.sent, h.base.moment, h.moment)
}
