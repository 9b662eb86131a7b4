package audit

import (
	"fmt"
	"time"

	"locsniff/capture"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// tap is what the audit knows of one point of capture.
type tap struct {
	auditor *Auditor
	id      capture.Tap
	// last is its latest packet, and gap what has come due since. Reached is ahead of last while the clock moves on to a packet.
	last, reached instant.Time
	gap           *gap
	losses        losses
	// pause is its latest long span with no packet.
	pause span
	// unsettledUntil is when its latest gap will have shown whether the tap was down.
	unsettledUntil instant.Time
	// incomplete is the share of its UDP transactions that lack one half.
	incomplete         float64
	reports, slowSigns float64
	// hole is the latest sign that one of its handsets was out of reach.
	hole moment
	// carries is set once it has shown a handset.
	carries bool
}

func (a *Auditor) tap(id capture.Tap) *tap {
	if a.lastTap == nil || a.lastTap.id != id {
		if a.taps[id] == nil {
			a.taps[id] = &tap{auditor: a, id: id}
		}
		a.lastTap = a.taps[id]
	}
	return a.lastTap
}

func (a *Auditor) running(e *timeline.Event, at moment) {
	t := a.tap(e.Tap)
	a.pulsed, t.incomplete = true, e.Incomplete
	t.last = max(t.last, instant.Of(e.Since))
	t.packet(at)
}

// carried takes a handset's message.
func (a *Auditor) carried(id capture.Tap, at moment) *tap {
	t := a.tap(id)
	if !t.carries {
		t.carries = true
		a.carrying++
	}
	t.packet(at)
	return t
}

// packet moves the clock on, first through the gap since the tap's last packet.
func (t *tap) packet(at moment) {
	t.reached = max(t.reached, at.time)
	if at.time.Sub(t.last) > t.auditor.options.Tolerance { // what comes due in the pause waits to see what it was
		t.unsettledUntil = max(t.unsettledUntil, at.time)
	}
	if t.last != 0 && at.time.Sub(t.last) > transactionTimeout {
		t.pause = span{t.last, at.time}
	}
	if t.carries {
		t.auditor.advance(at.time)
	}
	if at.time <= t.last {
		return
	}
	t.last = at.time
	if t.gap != nil {
		t.gap.close(at)
		t.gap = nil
	}
}

// bestTap returns whichever of the taps that saw the subject's last report has been running the longest.
func (s *subject) bestTap() *tap {
	best := s.handset.tap
	if s.last.seq != 0 && s.auditor.carrying > 1 || s.last.seq != 0 && s.last.fix.Taps[0] != s.last.fix.Taps[1] {
		best = s.auditor.tap(s.last.fix.Taps[0])
		if other := s.auditor.tap(s.last.fix.Taps[1]); other.last > best.last {
			best = other
		}
	}
	return best
}

// watchedUntil is how far a tap that carried the subject has been running. A live one runs while it is idle too.
func (s *subject) watchedUntil() instant.Time {
	if s.auditor.carrying > 1 {
		return s.bestTap().reached
	}
	return max(s.bestTap().reached, s.auditor.ticked)
}

// gap is a span with no packet at all, in which reports were expected. If it holds every
// missed report of several users, the tap may have been down, and no handset is blamed for it.
type gap struct {
	tap *tap
	// until is never while it lasts.
	span
	late, back distinctUsers
	longest    time.Duration
	end        moment
	// incident is set once it is confirmed.
	incident *incident
}

// settledAt is when the tap's latest gap will have shown whether it was down.
func (t *tap) settledAt(now instant.Time) instant.Time {
	if g := t.gap; g != nil && g.incident == nil && g.late.enough() && t.auditor.ticked != 0 {
		return now.Add(time.Second) // a live one, which is confirmed when its first silence is raised
	}
	return t.unsettledUntil
}

func (g *gap) open() bool { return g.until == never }

// join adds a lapse to the tap's gap, if the report was expected after its last packet.
func (t *tap) join(l *lapse) {
	const pulseStep = 500 * time.Millisecond
	if t.last > l.start.time.Add(l.allowed.period+pulseStep) {
		return
	}
	if t.gap == nil {
		t.gap = &gap{tap: t, span: span{t.last, never}}
	}
	l.gap = t.gap
	t.gap.late.add(l.subject)
	t.gap.longest = max(t.gap.longest, min(l.allowed.period, maxLag))
}

func (g *gap) close(at moment) {
	t := g.tap
	g.until, g.end = at.time, at
	if g.late.enough() {
		t.unsettledUntil = max(t.unsettledUntil, at.time.Add(g.longest+t.auditor.options.Tolerance+time.Second))
	}
	if g.incident == nil {
		return
	}
	for i := range t.losses {
		t.losses[i].until = min(t.losses[i].until, at.time)
	}
	g.describe()
}

// returned takes a lapse of the gap that has ended. A pipe that stalls lets ticks run ahead of
// its packets, and those open lapses for reports that the packets then show were not yet due.
func (g *gap) returned(l *lapse) {
	if g.open() || g.until <= l.due || l.end.time > g.until.Add(l.allowed.period+l.subject.tolerance()) {
		return
	}
	g.back.add(l.subject)
	if g.back.enough() {
		g.confirm()
	}
}

// confirmIfOpen is for a live audit, which can't wait for the users to come back.
func (g *gap) confirmIfOpen() {
	if g.open() && g.late.enough() {
		g.confirm()
	}
}

func (g *gap) confirm() {
	if g.incident != nil {
		return
	}
	a := g.tap.auditor
	a.anyLoss = true
	for _, t := range a.taps { // the silences were measured on one tap, but others may have been down with it
		missing := g.span
		switch {
		case t == g.tap:
		case t.last < g.until:
			missing.from = max(t.last, g.from)
		default:
			missing = t.pause
		}
		for _, d := range [...]direction{from, towards} {
			if missing.overlaps(g.span) {
				t.losses.add(loss{span: missing, evidence: g.end, direction: d, what: "a span with no packet at all"})
			}
		}
	}
	g.incident = a.openIncident(incidentKey{CauseUnknown, SilentCapture})
	g.incident.gap = g
	g.describe()
}

func (g *gap) describe() {
	i, until := g.incident, min(g.until, g.tap.auditor.now)
	i.span, i.evidence = span{g.from, until}, []moment{g.end}
	i.Detail = fmt.Sprintf("the capture has no packet at all for %s: either the tap was down, or everything was", seconds(until.Sub(g.from)))
}

// mayLackConfiguration reports whether the capture may lack a configuration that came after the one in force.
func (s *subject) mayLackConfiguration(now instant.Time) bool {
	return s.lost(towards, span{s.plan.origin.time, now}).holds() || now < s.handset.tap.unsettledUntil
}
