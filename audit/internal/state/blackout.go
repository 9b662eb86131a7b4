package state

import (
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Blackout is a time with no packet at all, in which reports were expected. If it holds every
// missed report of several users, the tap may have been down, and no handset is blamed for it.
type Blackout struct {
	// Until is Never while it lasts.
	Interval
	// End is the first packet after it.
	End Moment
	// LongestPeriod is the longest among the handsets that it silenced.
	LongestPeriod time.Duration
	Confirmed     bool

	tap *tap
	// late holds the users whose reports came due in it, and back those of them who reported right after it.
	late, back SeveralUsers
}

// Several is how many users it takes to make a shared failure.
const Several = 3

// SeveralUsers tells whether there have been that many different users. One user may have several services and handsets.
type SeveralUsers []dissect.Identity

// Add counts the user of a service.
func (u *SeveralUsers) Add(s *Service) {
	if id := s.Handset.ID.Identity; !u.Enough() && !slices.Contains(*u, id) {
		*u = append(*u, id)
	}
}

// Enough reports whether there have been several.
func (u SeveralUsers) Enough() bool { return len(u) >= Several }

// Lasts reports whether the tap has had no packet since it began.
func (b *Blackout) Lasts() bool { return b.Until == Never }

// SettledAt is when all its users have had the time to come back.
func (b *Blackout) SettledAt() instant.Time { return b.tap.unsettledUntil }

// blackoutOf returns the blackout that a silence falls in, or nil if the tap had a packet when the report was expected.
func (t *tap) blackoutOf(s *Silence) *Blackout {
	const pulseStep = 500 * time.Millisecond // a running tap is heard of this often
	if t.fleet.Recalling || t.last > s.Start.Time.Add(s.Allowed.Period+pulseStep) {
		return nil
	}
	if t.blackout == nil {
		t.blackout = &Blackout{tap: t, Interval: Interval{t.last, Never}}
	}
	b := t.blackout
	b.late.Add(s.Service)
	b.LongestPeriod = max(b.LongestPeriod, min(s.Allowed.Period, LongestWait))
	return b
}

func (b *Blackout) close(at Moment) {
	t := b.tap
	b.Until, b.End = at.Time, at
	if b.late.Enough() {
		t.unsettledUntil = max(t.unsettledUntil, at.Time.Add(b.LongestPeriod+t.fleet.Tolerance+time.Second))
	}
	if b.Confirmed {
		for i := range t.losses {
			t.losses[i].Until = min(t.losses[i].Until, at.Time)
		}
	}
}

// silenceEnded counts a user who is back within a period. One whose report was not yet due doesn't count:
// a pipe that stalls lets the clock run ahead of its packets.
func (b *Blackout) silenceEnded(s *Silence) {
	if b.Lasts() || b.Until <= s.Due || s.End.Time > b.Until.Add(s.Allowed.Period+s.Service.Tolerance()) {
		return
	}
	b.back.Add(s.Service)
	if b.back.Enough() {
		b.confirm()
	}
}

// confirmEarly is for a live audit, which can't wait for the users to come back.
func (b *Blackout) confirmEarly() {
	if b.Lasts() && b.late.Enough() {
		b.confirm()
	}
}

// confirm makes the blackout a loss of its tap, and of any other that was down with it.
func (b *Blackout) confirm() {
	if b.Confirmed {
		return
	}
	f := b.tap.fleet
	b.Confirmed, f.losses.any = true, true
	for _, t := range f.taps.byID {
		missing := b.Interval
		switch {
		case t == b.tap:
		case t.last < b.Until:
			missing.From = max(t.last, b.From)
		default:
			missing = t.pause
		}
		if !missing.Overlaps(b.Interval) {
			continue
		}
		for _, d := range [...]Direction{From, Towards} {
			t.losses.add(loss{Interval: missing, evidence: b.End, direction: d, what: "a span with no packet at all"})
		}
	}
	f.Witness.CaptureSilent(b)
}
