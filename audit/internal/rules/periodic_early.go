package rules

import (
	"fmt"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// PeriodicEarly is a periodic trigger that fires too soon.
const PeriodicEarly Name = "periodic-early"

func periodicEarly() *Rule {
	return &Rule{
		Name: PeriodicEarly, Severity: Error, Cause: CauseHandset,
		Title: Title{"a periodic report came too early", "periodic reports came too early"},
		When: "A periodic trigger fired too soon. With a period of 30 s and a minimum interval of 5 s, one gap of 25 s passes, " +
			"because the firing before may have been held back. A run of such gaps does not.",
		Advice:   "See whether the spacing is the minimum interval, or an earlier period. Suspect a trigger that is never reset, an old timer left running, or the wrong unit.",
		onFiring: checkPeriodicFiring,
	}
}

type firedEarly struct {
	Elapsed, Early, Period time.Duration
	Last                   state.Frame
}

func (f firedEarly) String() string {
	return fmt.Sprintf("fired %s after frame %d, which is %s before the earliest that a period of %s allows",
		words.Seconds(f.Elapsed), f.Last.Number(), words.Seconds(f.Early), words.Seconds(f.Period))
}

// shortest allows for a clock that runs 1% fast.
func shortest(period time.Duration) time.Duration { return period - period/100 }

func checkPeriodicFiring(c Check, f *firing) {
	t, tolerance := f.trigger, c.service.Tolerance()
	if t == nil || t.Kind != dissect.PeriodicTrigger {
		return
	}
	floor := t.Floor
	if t.Named.Seq < c.series {
		floor = state.Floor{}
	}
	timed := floor.Measured != 0 && f.Measured() != 0 && f.Measured() != c.service.Reports.Last.Measured()
	arrivedEarly := floor.Arrival.Sub(f.Time) > tolerance
	measuredEarly := timed && floor.Measured.Sub(f.Measured()) > tolerance
	switch {
	case floor.Arrival == 0:
		confirmFirstFiring(c, f)
	case !arrivedEarly, timed && !measuredEarly:
		confirmFiring(f, "%s after the firing of frame %d; the period is %s", t.Named)
		// Only a floor that was met is carried on.
		if floor.AfterEarly || arrivedEarly {
			floor.Arrival = 0
		}
		if floor.AfterEarly || measuredEarly {
			floor.Measured = 0
		}
	case !f.Standalone:
		f.decide(Unverifiable, "a report inside another message may repeat the last firing", t.Named)
		return
	default:
		earlyEvenIfDelayed := floor.Delayed.Sub(f.Time) > tolerance
		raiseEarlyFiring(c, f, floor.Arrival.Sub(f.Time), !timed && !earlyEvenIfDelayed)
		t.Floor = nextFloor(f, state.Floor{Delayed: min(floor.Delayed, f.Time.Add(tolerance))})
		t.Floor.AfterEarly = true
		return
	}
	t.Floor = nextFloor(f, floor)
}

// confirmFirstFiring takes a firing that has no floor. It can be confirmed, but not contradicted.
func confirmFirstFiring(c Check, f *firing) {
	start := state.Later(f.rules.Latest, f.trigger.Named)
	if f.crossing || f.Time.Sub(start.Time) < shortest(f.trigger.Period)-c.service.Tolerance() {
		f.unverifiable("the capture does not show when this period began")
		return
	}
	confirmFiring(f, "the first firing in the %s since frame %d; the period is %s", start)
}

func confirmFiring(f *firing, format string, start state.Moment) {
	var reason string
	if f.isExplained() {
		reason = fmt.Sprintf(format, words.Seconds(f.Time.Sub(start.Time)), start.Frame.Number(), words.Seconds(f.trigger.Period))
	}
	f.decide(Confirmed, reason, start)
}

func raiseEarlyFiring(c Check, f *firing, early time.Duration, delayable bool) {
	t := f.trigger
	d := c.draftAgainst(f.review, t.Named, firedEarly{f.Time.Sub(t.Named.Time), early, t.Period, t.Named.Frame})
	d.Since, d.Trigger, d.delayable = t.Named.Time, t.ID, delayable
	d.timing = early - c.service.Tolerance()
	d.lowering = d.lowering.Or(f.rules.Partial())
	if t.Doubled {
		d.lowering = d.lowering.Or(state.Because(f.rules.Latest, "the trigger was configured twice, and the handset may run both"))
	}
	streak := d.countFault(false)
	if f.Measured() == 0 { // a handset with no coverage may have queued the firing before for any time
		d.streak = streak
	}
	d.raise()
	f.contradict(d.lowering, d.Facts, t.Named)
}

// nextFloor is a period after the firing, or after the floor that it met if that is later.
func nextFloor(f *firing, met state.Floor) state.Floor {
	var fired state.Floor
	if f.Standalone && f.FiredAfter != 0 {
		fired = state.Floor{Arrival: f.FiredAfter, Delayed: f.FiredAfter.Add(-state.TransactionTimeout)}
		if f.Measured() != 0 {
			fired.Measured = f.Measured().Add(f.FiredAfter.Sub(f.Time))
		}
	}
	if f.Measured() == 0 {
		met.Measured = 0
	}
	next := func(a, b instant.Time) instant.Time {
		if max(a, b) == 0 {
			return 0
		}
		return max(a, b).Add(shortest(f.trigger.Period))
	}
	return state.Floor{Arrival: next(met.Arrival, fired.Arrival), Measured: next(met.Measured, fired.Measured), Delayed: next(met.Delayed, fired.Delayed)}
}
