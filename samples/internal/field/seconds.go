package field

import (
	"fmt"
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// State is what became of a user's location in one second, in the words of locsniff's state column.
type State string

// The states. The truth is never Unobserved.
const (
	OffDuty    State = "off duty"
	Located    State = "located"
	Lost       State = "lost"
	Unobserved State = "unobserved"
)

// trueState is Located while any of the user's devices is.
func (a *actor) trueState(t time.Duration) State {
	holds := func(s agenda.Span) bool { return s.Holds(t) }
	state := OffDuty
	for _, h := range a.handsets {
		switch {
		case !slices.ContainsFunc(h.Duty.On, holds):
		case slices.ContainsFunc(h.Duty.Lost, holds):
			state = Lost
		default:
			return Located
		}
	}
	return state
}

// second is what the truth and locsniff say of one second of a user's.
type second struct {
	truth, said State
	// covered says that an error or a warning accounts for it.
	covered bool
	// clearlyLocated says that the truth is Located even if the taps' clocks are off.
	clearlyLocated bool
	// midShift says that the audit had no configuration to go by.
	midShift bool
}

// judgeSeconds compares each second in which a tap ran with the spans, which list all that isn't located.
func (s *scoring) judgeSeconds(spans []Span) {
	byActor := map[*actor][]Span{}
	for _, span := range spans {
		a := s.byURI[mc.URI(span.User)]
		byActor[a] = append(byActor[a], span)
	}
	for _, a := range s.actors {
		seconds := s.seconds(a, byActor[a])
		isLost := func(c second) bool { return c.truth == Lost }
		isLocated := func(c second) bool { return c.truth == Located }
		isUncovered := func(c second) bool { return !c.covered }
		s.countSeconds(Uncovered, a, seconds, isLost, isUncovered)
		s.countSeconds(UncoveredThoughConfigured, a, seconds, func(c second) bool { return isLost(c) && !c.midShift }, isUncovered)
		s.countSeconds(LostCalledLocated, a, seconds, isLost, func(c second) bool { return c.said == Located })
		s.countSeconds(LocatedCalledLost, a, seconds, isLocated, func(c second) bool { return c.clearlyLocated && c.said == Lost })
		s.countSeconds(LocatedCalledUnobserved, a, seconds, isLocated, func(c second) bool { return c.said == Unobserved })
		s.judgeLostSpans(a, byActor[a])
	}
}

func (s *scoring) seconds(a *actor, spans []Span) []second {
	doubt := s.clockDoubt()
	covers := s.covers(a, spans)
	seconds := make([]second, s.Length/sec)
	for i := range seconds {
		t := time.Duration(i)*sec + sec/2
		if !s.hasTap(func(tap network.Tap) bool { return tap.Records(t) }) {
			continue
		}
		c := second{truth: a.trueState(t), said: Located, midShift: !s.seenFromLogOn(a, t)}
		c.clearlyLocated = a.trueState(t-doubt) == Located && a.trueState(t+doubt) == Located
		c.covered = slices.ContainsFunc(covers, func(s agenda.Span) bool { return s.Widen(doubt).Holds(t) })
		for _, span := range spans {
			if span.Holds(t) || c.truth == Lost && c.said != Lost && span.Widen(doubt).Holds(t) {
				c.said = span.State
			}
		}
		seconds[i] = c
	}
	return seconds
}

// covers lists the time of each of a user's errors and warnings, and of each lost span that one
// falls in: a refused report is a moment, and the span is the time that it cost.
func (s *scoring) covers(a *actor, spans []Span) (covers []agenda.Span) {
	for _, f := range s.findings[a] {
		if f.LosesLocation() {
			covers = append(covers, f.Span)
		}
	}
	for _, span := range spans {
		if span.State == Lost && s.hasFinding(a, span.Span) {
			covers = append(covers, span.Span)
		}
	}
	return covers
}

// hasFinding looks for a finding about a missing location. One about anything else excuses no lost time.
func (s *scoring) hasFinding(a *actor, in agenda.Span) bool {
	return slices.ContainsFunc(s.findings[a], func(f Finding) bool { return f.LosesLocation() && f.Overlaps(in) })
}

func (s *scoring) judgeLostSpans(a *actor, spans []Span) {
	for _, span := range spans {
		if span.State != Lost {
			continue
		}
		s.tally.Counts[SpansWithNoFinding].Cases++
		if !s.hasFinding(a, span.Span) {
			s.fail(SpansWithNoFinding, a.hardship(span.Span), a, span.Span, fmt.Sprint("lost from ", span.Span))
		}
	}
}

// countSeconds counts the seconds that a measure is about, and gives a failure for each run of wrong ones.
func (s *scoring) countSeconds(m Measure, a *actor, seconds []second, counts, wrong func(second) bool) {
	run := 0
	for i := range len(seconds) + 1 {
		counted := i < len(seconds) && counts(seconds[i])
		if counted {
			s.tally.Counts[m].Cases++
		}
		if counted && wrong(seconds[i]) {
			run++
			continue
		}
		if run == 0 {
			continue
		}
		span := agenda.Span{From: time.Duration(i-run) * sec, To: time.Duration(i) * sec}
		middle := seconds[i-1-run/2]
		kind := fmt.Sprintf("called %s, %s", middle.said, a.hardship(span))
		if middle.midShift {
			kind += ", from mid-shift"
		}
		s.failMany(run, m, kind, a, span, fmt.Sprintf("truly %s from %v", middle.truth, span))
		run = 0
	}
}

// seenFromLogOn reports whether the audit was given the user's log-on, or a configuration since.
func (s *scoring) seenFromLogOn(a *actor, t time.Duration) bool {
	return s.knowsConfiguration(a.LogOn) ||
		slices.ContainsFunc(a.provisioned, func(sent time.Duration) bool { return sent < t && s.knowsConfiguration(sent) })
}

// hardship names what befell a user in a span, so that like failures are grouped.
func (a *actor) hardship(s agenda.Span) string {
	for _, f := range a.planted {
		if f.Overlaps(s) && f.relay == sim.SoundRelay {
			return "planted " + string(f.kind)
		}
	}
	causes := a.causes(agenda.Span{From: s.From - a.interval(), To: s.To}, false)
	slices.Sort(causes)
	if len(causes) == 0 {
		return "no outage"
	}
	return fmt.Sprint("trouble ", causes)
}
