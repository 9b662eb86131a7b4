package audit

import (
	"fmt"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// When a report was made is not when a tap saw it. Timestamps tell the two apart. Where there are
// none, a fault of timing is only a warning on a link that is seen to be slow, unless no delay could add up to it.
const (
	// burstGap is the most that lies between two reports of a burst.
	burstGap = time.Second
	// catchUp is how long after a silence a link may go on delivering what it has held.
	catchUp = 15 * time.Second
	// slowDelay is a round trip, or a lateness, that a healthy link doesn't have.
	slowDelay = time.Second
	// slowMemory is how long a sign of a slow link counts.
	slowMemory = 15 * time.Minute
	// streakWait is how long a fault that the radio could explain waits for a second one, or for a sign of holes in the coverage.
	streakWait = 5 * time.Minute
	// maxSlowShare is the share of a tap's reports that may come with such a sign before all of its links count as slow.
	maxSlowShare = 0.01
)

// madeAt orders reports as they were made: by their timestamps where both have one.
type madeAt struct {
	seq               sequence
	arrived, measured instant.Time
}

func (r *report) madeAt() madeAt { return madeAt{r.seq, r.time, r.measured()} }

func (a madeAt) before(b madeAt) bool {
	if a.measured != 0 && b.measured != 0 && a.measured != b.measured {
		return a.measured < b.measured
	}
	return a.arrived < b.arrived
}

// measured is the report's timestamp, or 0 where it has none or one that is centuries out.
func (r *report) measured() instant.Time {
	if r.seq == 0 || !r.fix.Known.Has(dissect.MeasuredAt) || r.fix.MeasuredAt.Unix() <= 0 || r.fix.MeasuredAt.Unix() >= int64(never)/1e9 {
		return 0
	}
	return instant.Of(r.fix.MeasuredAt)
}

// measuredApart returns the time between two reports by their timestamps. One fix that is sent twice tells nothing.
func measuredApart(before, after *report) (apart time.Duration, known bool) {
	a, b := before.measured(), after.measured()
	return b.Sub(a), a != 0 && b != 0 && a != b
}

// measureDelay works out from its timestamp whether a report was held up, or overtaken.
func (s *subject) measureDelay(r *report) {
	const wrongClock = 2 * time.Minute
	s.handset.tap.countReport()
	newest := s.last.madeAt()
	if s.last.outOfOrder && s.rare != nil && r.time.Sub(s.rare.overtaker.arrived) <= transactionTimeout {
		newest = s.rare.overtaker
	}
	r.outOfOrder = s.last.seq != 0 && r.madeAt().before(newest)
	if r.outOfOrder {
		s.extra().overtaker = newest
	}
	if r.measured() == 0 {
		return
	}
	switch age := r.time.Sub(r.measured()); {
	case s.last.measured() != 0: // the handset's clock may drift
		s.leastAge = min(age, s.leastAge+r.time.Sub(s.last.time).Abs()/100)
	case age > wrongClock:
		s.leastAge = age
	default:
		s.leastAge = min(age, 0)
	}
	r.delay = r.time.Sub(r.measured()) - s.leastAge
	if _, fresh := measuredApart(&s.last, r); !fresh && s.last.measured() != 0 {
		r.delay = 0 // an old fix says nothing of the link
	}
}

// noteSlow takes a sign that the handset's link delays messages.
func (h *handset) noteSlow(at moment, sign string) {
	h.extra().slow = doubt{at, sign}
	if h.tap != nil {
		h.tap.slowSigns++
	}
}

// slowLink holds where the handset's link, or the network's as a whole, was seen to be slow around a time.
func (h *handset) slowLink(around instant.Time) doubt {
	if h.rare != nil && h.rare.slow.holds() && around.Sub(h.rare.slow.time) <= slowMemory {
		return doubt{h.rare.slow.moment, "the link may have delayed or lost a report: " + h.rare.slow.reason}
	}
	if t := h.tap; t != nil && t.isSlow() {
		return doubt{reason: fmt.Sprintf("the link may have delayed or lost a report: the capture has %.0f signs of that in %.0f reports", t.slowSigns, t.reports)}
	}
	return doubt{}
}

// noteHole takes a sign that the handset was out of reach for a while.
func (h *handset) noteHole(at moment) {
	h.noteSlow(at, "the handset was out of reach for a while")
	if h.tap != nil {
		h.tap.hole = at
	}
}

// roughRadio holds on a network with holes in its coverage: a short one can swallow or delay a report, and leave no trace.
func (h *handset) roughRadio(reason string) doubt {
	t := h.tap
	if t == nil || !t.isSlow() && (t.hole.seq == 0 || h.auditor.now.Sub(t.hole.time) > 4*slowMemory) {
		return doubt{}
	}
	return doubt{reason: reason}
}

// streak counts the faults of one kind with no sign between them that the handset can do it right.
type streak struct{ count int }

// extend counts one more fault, and returns the streak. It takes nil for the first.
func (s *streak) extend() *streak {
	if s == nil {
		s = new(streak)
	}
	s.count++
	return s
}

// isLone reports whether there is a fault, and no second one so far.
func (s *streak) isLone() bool { return s != nil && s.count < 2 }

func (t *tap) isSlow() bool { return t.slowSigns > 1 && t.slowSigns > maxSlowShare*t.reports }

func (t *tap) countReport() {
	const memory = 20000 // older ones fade, so that a long run follows the network's present state
	t.reports++
	if t.reports > memory {
		t.reports, t.slowSigns = t.reports/2, t.slowSigns/2
	}
}
