package state

import (
	"time"

	"locsniff/audit/internal/words"
	"locsniff/internal/instant"
)

// Timer runs from a handset's last report or configuration, and opens a Silence when the next report is late.
type Timer struct {
	s *Service
	// Silence is set while a report is late.
	Silence *Silence
	// ended is the latest silence that has ended, while a burst may still explain it.
	ended *Silence

	start Moment
	// rules is what the handset is known to have, or nil. It lags those in force while a configuration is on its way.
	rules  *RulesInForce
	rhythm Rhythm
	// alarm is when the timer is next looked at, or 0.
	alarm instant.Time
	// traffic is the handset's count at the start.
	traffic Traffic
	// onTime is set while a report is expected and not late, and active from the first report until the timer stops.
	onTime, active bool
}

// deadline is the last instant at which the lack of a report is no finding, or 0.
func (t *Timer) deadline() instant.Time {
	start, allowed := t.expectation(nil)
	if allowed.Limit == 0 {
		return 0
	}
	return start.Time.Add(allowed.Limit + t.s.Tolerance())
}

// restart starts the timer again. Time can step back, but the start never does.
func (t *Timer) restart(at Moment) {
	if at.Time >= t.start.Time {
		t.start, t.traffic = at, t.s.Handset.traffic
	}
	t.watch()
}

// watch sets the alarm for when the next report is late.
func (t *Timer) watch() {
	f := t.s.Fleet()
	if t.s.Handset.Away || f.Clock.finished {
		return
	}
	if !t.active && t.s.Reports.Last.Happened() {
		t.active = true
		f.Active++
	}
	if t.Silence != nil {
		return
	}
	start, allowed := t.expectation(nil)
	t.setOnTime(allowed.Period != 0)
	if !t.onTime {
		t.s.reach.watchRegistration()
		return
	}
	f.LongestAllowed = max(f.LongestAllowed, allowed.Limit+f.Tolerance)
	// An alarm that is too early only sets itself again, so most reports leave the clock alone.
	if due := start.Time.Add(allowed.Period + f.Tolerance); t.alarm == 0 || due < t.alarm {
		t.alarm = due
		f.Clock.At(due, t)
	}
}

// Run is the alarm.
func (t *Timer) Run(due instant.Time) {
	if due != t.alarm {
		return
	}
	t.alarm = 0
	start, allowed := t.expectation(nil)
	if t.onTime && allowed.Period != 0 && t.Silence == nil && start.Time.Add(allowed.Period+t.s.Tolerance()) <= due {
		t.openSilence(start, allowed)
	}
	t.watch()
}

func (t *Timer) setOnTime(onTime bool) {
	switch {
	case onTime && !t.onTime:
		t.s.Fleet().Cells.count(t.s.cell, 1)
	case !onTime && t.onTime:
		t.s.Fleet().Cells.count(t.s.cell, -1)
	}
	t.onTime = onTime
}

// stop expects no further report.
func (t *Timer) stop() {
	if t.Silence != nil {
		t.Silence.callOff(Moment{Time: t.s.Fleet().Clock.Now})
	}
	if t.active {
		t.active = false
		t.s.Fleet().Active--
	}
	t.setOnTime(false)
	t.s.Outbox.sendTo(nil)
	t.alarm = 0
}

// clear forgets when a stopped timer started, and by which rules it ran.
func (t *Timer) clear() { t.start, t.rules, t.traffic = Moment{}, nil, Traffic{} }

func (t *Timer) inherit(old *Timer) {
	t.start, t.traffic, t.rhythm, t.rules = old.start, old.traffic, old.rhythm, nil
	if old.rules != nil {
		t.rules = t.s.Config.InForce
	}
	t.Silence, old.Silence = old.Silence, nil
	if t.Silence != nil {
		t.Silence.Service = t.s
	}
}

func (t *Timer) openSilence(start Moment, allowed Allowance) {
	s, f := t.s, t.s.Fleet()
	t.Silence = &Silence{
		Service: s, Start: start, Allowed: allowed, Before: s.Reports.Last.Fix, Around: f.Cells.around(s.cell),
		Due: start.Time.Add(allowed.Period + f.Tolerance), Overdue: start.Time.Add(allowed.Limit + f.Tolerance),
	}
	t.Silence.openGap()
	tap := s.bestTap()
	t.Silence.Blackout = tap.blackoutOf(t.Silence)
	t.Silence.Unwatched = t.Silence.Due > tap.leftOut.From && start.Time.Add(allowed.Period) <= tap.leftOut.Until
	t.Silence.Follower = f.Witness.ReportLate(t.Silence)
	s.Requests.fallIn(t.Silence)
	t.setOnTime(false)
	f.Clock.At(t.Silence.Overdue, t.Silence)
}

// endSilence ends the time without a report, and reports whether that was too long. Closing may be nil.
func (t *Timer) endSilence(end Moment, closing *Report, why Ending) (tooLong bool) {
	start, allowed := t.expectation(closing)
	if t.Silence != nil {
		watched := t.Silence.watchedUntil(closing != nil)
		t.s.unwatched(watched, end.Time)
		end.Time = min(end.Time, watched)
		if allowed.Trigger == nil && allowed.Limit != 0 && t.Silence.showsBreak(closing) {
			allowed.Limit = allowed.Period + WholeReport
		}
	}
	if t.s.Handset.Away || allowed.Limit == 0 || end.Time.Sub(start.Time) <= allowed.Limit+t.s.Tolerance() {
		if t.Silence != nil {
			t.Silence.callOff(end)
		}
		return false
	}
	if t.Silence == nil {
		t.openSilence(start, allowed)
	}
	t.ended = t.Silence
	t.ended.close(allowed, end, closing, why)
	return true
}

// reported ends the time without a report, learns the rhythm, and says in the report whether the radio may have held it up.
func (t *Timer) reported(r *Report) {
	last := &t.s.Reports.Last
	gap, wasSilence := r.Time.Sub(last.Time), false
	if t.start.Happened() {
		_, allowed := t.expectation(r)
		late := r.Time.Sub(t.start.Time) - allowed.Period
		wasSilence = t.endSilence(r.Moment, r, NextReport)
		if !wasSilence && allowed.Trigger != nil && late > slowDelay {
			t.s.Handset.noteSlow(r.Moment, "a periodic report came "+words.Seconds(late)+" late")
		}
	}
	r.EndsSilence = wasSilence
	t.markHeldUp(r, gap)
	switch {
	case r.Emergency != last.Emergency:
		t.rhythm.Restart(r.Emergency)
	case wasSilence:
		t.rhythm.AddSilence(gap)
	case last.Happened() && !r.HeldUp && !r.OutOfOrder && t.start.Seq == last.Seq:
		t.rhythm.AddInterval(gap)
	}
}

const (
	// burstGap is the most that lies between two reports of a burst.
	burstGap = time.Second
	// catchUp is how long after a silence a link may go on delivering what it has held.
	// On the air interface a request is resent only every 16 s (TS 24.229 7.7).
	catchUp = 25 * time.Second
)

// markHeldUp marks the reports that a link delivers when it is back: the first after a silence that wasn't
// the handset's, the rest of the burst, and for a little longer any that its timestamp doesn't show to be fresh.
func (t *Timer) markHeldUp(r *Report, gap time.Duration) {
	s, last := t.s, &t.s.Reports.Last
	// A report in answer to something, or one that rides on a call, would have come at once anyway.
	unprompted := r.Standalone && r.Fix.ReportID == "" && last.Standalone
	atOnce, untimed := last.Happened() && gap <= burstGap, r.Measured() == 0
	if atOnce && gap < burstGap/2 && unprompted && untimed {
		s.Handset.noteSlow(r.Moment, "two reports came together")
	}
	switch {
	case !t.start.Happened(), !last.Happened() && t.rules != nil && t.rules.Given, s.Inherited, untimed && r.Time.Sub(t.start.Time) > TransactionTimeout:
		r.linkBack = r.Time
	case untimed && last.linkBack != 0 && r.Time.Sub(last.linkBack) <= catchUp:
		r.linkBack = last.linkBack
	}
	r.HeldUp = atOnce && (last.linkBack != 0 || last.HeldUp)
	if t.ended != nil {
		t.followSilence(r, atOnce && unprompted)
	}
}

// followSilence takes a report that comes after the latest silence, and may show that the radio caused it.
func (t *Timer) followSilence(r *Report, inBurst bool) {
	s, silence := t.s, t.ended
	switch {
	case !silence.mayBeRadio:
	case silence.After == r.Fix, r.HeldUp:
		r.HeldUp = true
	case r.Time.Sub(silence.End.Time) <= catchUp:
		r.HeldUp = r.Measured() == 0 || r.Delay > s.Tolerance()
	default:
		t.ended = nil
	}
	if made := r.Time.Add(-r.Delay); r.Delay > WholeReport && silence.Start.Time < made && made < silence.End.Time {
		silence.HeldUp = r.Moment
	}
	if inBurst && s.Reports.Last.Fix == silence.After {
		silence.Burst = r.Moment
	}
}
