package state

import (
	"maps"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/internal/instant"
	"locsniff/timeline"
)

// tap is what is known of one point of capture.
type tap struct {
	fleet *Fleet
	id    capture.Tap
	// last is its latest packet. Reached is ahead of last while the clock moves on to a packet.
	last, reached instant.Time
	// began is when it was first heard of.
	began instant.Time
	// blackout is set where reports have come due since its last packet.
	blackout *Blackout
	// pause is its latest long time with no packet.
	pause Interval
	// leftOut is the latest time in which it was not watched.
	leftOut Interval
	// unsettledUntil is when its latest pause will have shown whether the tap was down.
	unsettledUntil instant.Time
	losses         losses
	// incomplete is the share of its UDP transactions that lack one half.
	incomplete float64
	roughness  roughness
	// file is its latest frame, and newFile its first packet in the latest file that began after a pause.
	file    Frame
	newFile Moment
	// skew is how far its clock is ahead of the handsets', and steps are its latest jumps.
	skew  time.Duration
	steps []clockStep
	// exportedUntil ends the packets that were stamped at the moment of their export.
	exportedUntil instant.Time
	// carries is set once it has shown a handset.
	carries bool
	// mirror is another tap on the same link, or nil. A connection's bytes are read from only one of the two.
	mirror *tap
}

type taps struct {
	fleet  *Fleet
	byID   map[capture.Tap]*tap
	latest *tap
	// carrying counts those that have shown a handset.
	carrying int
	// pulsed is set once one has been seen Running.
	pulsed bool
}

func (ts *taps) get(id capture.Tap) *tap {
	if ts.latest != nil && ts.latest.id == id {
		return ts.latest
	}
	if ts.byID == nil {
		ts.byID = map[capture.Tap]*tap{}
	}
	if ts.byID[id] == nil {
		ts.byID[id] = &tap{fleet: ts.fleet, id: id}
	}
	ts.latest = ts.byID[id]
	return ts.latest
}

func (ts *taps) running(e *timeline.Event, at Moment) {
	t := ts.get(e.Tap)
	ts.pulsed, t.incomplete = true, e.Incomplete
	t.last = max(t.last, instant.Of(e.Since))
	if e.NewFile {
		t.beginFile(at)
	}
	t.packet(at)
}

// carried takes a handset's message.
func (ts *taps) carried(id capture.Tap, at Moment) *tap {
	t := ts.get(id)
	if !t.carries {
		t.carries = true
		ts.carrying++
	}
	t.packet(at)
	return t
}

// finish lets the taps run to the end of the capture, where nothing else has told when each stopped.
func (ts *taps) finish(end instant.Time) {
	if ts.pulsed {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(ts.byID)) {
		ts.byID[id].packet(Moment{Time: end})
	}
}

// packet moves the clock on. What comes due on the way sees that the tap had no packet meanwhile.
func (t *tap) packet(at Moment) {
	t.began, t.reached = instant.Earliest(t.began, at.Time), max(t.reached, at.Time)
	t.noteFile(at)
	if at.Time.Sub(t.last) > t.fleet.Tolerance {
		t.unsettledUntil = max(t.unsettledUntil, at.Time)
	}
	if t.last != 0 && at.Time.Sub(t.last) > TransactionTimeout {
		t.pause = Interval{t.last, at.Time}
	}
	if t.carries {
		t.fleet.Clock.advance(at.Time)
	}
	if at.Time <= t.last {
		return
	}
	t.last = at.Time
	if t.blackout != nil {
		t.blackout.close(at)
		t.blackout = nil
	}
}

func (t *tap) noteFile(at Moment) {
	if t.last != 0 && at.Frame.file() > t.file.file() && t.fleet.Files.mayLackBetween(t.file, at.Frame) {
		t.beginFile(at)
	}
	t.file = max(t.file, at.Frame)
}

func (t *tap) beginFile(at Moment) {
	const roundTrip = 20 * time.Millisecond // a shorter pause can't hide both a request and its response
	if at.Time.Sub(t.last) > roundTrip {
		t.newFile = at
	}
}

// InOneFile reports whether the capture went on in no other file between two of the handset's messages.
func (h *Handset) InOneFile(first, second Moment) bool {
	return !h.Fleet.Files.mayLackBetween(first.Frame, second.Frame) && (h.tap == nil || h.tap.newFile.Seq <= first.Seq || !h.Fleet.Files.kept[first.Frame.file()])
}

// leaveOut takes a time in which the tap is known not to have been watched. It is unobserved for everyone, and no sign of an outage.
func (t *tap) leaveOut(i Interval) {
	t.last, t.reached, t.leftOut = max(t.last, i.Until), max(t.reached, i.Until), i
	for _, h := range t.fleet.handsetsInOrder() {
		for s := range h.Services {
			if h.tap == t {
				s.blind(i, NoTap)
			}
		}
	}
}

// settledAt is when the tap's latest pause will have shown whether it was down.
func (t *tap) settledAt(now instant.Time) instant.Time {
	if b := t.blackout; b != nil && !b.Confirmed && b.late.Enough() && t.fleet.Clock.IsLive() {
		return now.Add(time.Second) // a live one is confirmed when its first silence is raised
	}
	return t.unsettledUntil
}

// bestTap returns whichever of the taps that saw the last report has been running the longest.
func (s *Service) bestTap() *tap {
	all, last := &s.Fleet().taps, &s.Reports.Last
	if !last.Happened() || all.carrying <= 1 && last.Fix.Taps[0] == last.Fix.Taps[1] {
		return s.Handset.tap
	}
	first, other := all.get(last.Fix.Taps[0]), all.get(last.Fix.Taps[1])
	best := first
	for _, t := range [...]*tap{other, first.mirror, other.mirror} {
		if t != nil && t.last > best.last {
			best = t
		}
	}
	return best
}

// noteMirror takes a report on the same link as the service's last. If another tap saw that one, both taps are on the link.
func (s *Service) noteMirror(link timeline.Link) {
	last, here := &s.Reports.Last, s.Handset.tap
	if last.Happened() && link != 0 && link == s.reportLink && last.Fix.Taps[0] != here.id {
		there := s.Fleet().taps.get(last.Fix.Taps[0])
		here.mirror, there.mirror = there, here
	}
	s.reportLink = link
}

// unwatched marks a time in which no tap carried the handset. It stays located until its next report is due.
func (s *Service) unwatched(from, until instant.Time) {
	if s.duty == nil || until <= from {
		return
	}
	due := from.Add(TransactionTimeout)
	if start, allowed := s.Timer.expectation(nil); allowed.Period != 0 {
		due = max(from, start.Time.Add(allowed.Period))
	}
	if until.Sub(due) > s.Tolerance() {
		s.blind(Interval{due, until}, NoTap)
	}
}

// WatchedUntil is how far a tap that carried the handset has been running. A live one runs while it is idle too.
func (s *Service) WatchedUntil() instant.Time {
	if s.Handset.tap == nil { // only a time-out has named it
		return s.Fleet().Clock.Now
	}
	if s.Fleet().taps.carrying > 1 {
		return s.bestTap().reached
	}
	return max(s.bestTap().reached, s.Fleet().Clock.ticked)
}
