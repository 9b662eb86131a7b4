package timeline

import (
	"cmp"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
)

// A user who is heard from a new address has most likely moved. Only two addresses that keep taking turns are two handsets.
const (
	// stragglerSpan is how long a message may still be on its way from an address that the handset has left.
	stragglerSpan = 10 * time.Second
	// Two handsets are side by side after switchesApart turns, each within switchSpan of the last: A, B, A, B.
	switchesApart = 3
	switchSpan    = 15 * time.Minute
)

// heardFrom notes that a handset has sent something, which may show that the handset has moved, or that there are two.
func (hs *handsets) heardFrom(m *dissect.Message, c *handset) {
	u, at := c.user, stampOf(m)
	if m.Purpose == dissect.LogOff {
		return
	}
	// A second tap may show a message from before the log-off only after it.
	logsOn := m.Purpose == dissect.LogOn && m.Status == 0 && at.time >= c.loggedOffAt
	if c.loggedOffAt != 0 && (logsOn || len(m.Sightings) > 0 && at.time.Sub(c.loggedOffAt) > transactionTimeout) {
		hs.changeUser(at, c)
	}
	hs.crossHole(at, c)
	c.heardAt = at.time
	c.firstHeard, c.lastHeard = cmp.Or(c.firstHeard, at.time), at.time
	if m.Status == 0 {
		c.overUDP = m.Flow.Transport == capture.UDP
	}
	straggler := c.replacedAt != 0 && at.time.Sub(c.replacedAt) <= stragglerSpan
	if c == u.current || c.loggedOffAt != 0 || straggler {
		return
	}
	if !c.beside {
		hs.takeOver(m, c)
	}
	u.current = c
}

// takeOver makes c the handset in use, in place of another or beside it.
func (hs *handsets) takeOver(m *dissect.Message, c *handset) {
	u, at, turns := c.user, stampOf(m), c.user.extra()
	if m.Method == "REGISTER" && !c.refreshes(m) || at.time.Sub(turns.switchedAt) > switchSpan {
		turns.switches = 0
	}
	turns.switches++
	turns.switchedAt, c.replacedAt = at.time, 0
	switch old := u.predecessor(m, c); {
	case old == nil:
	case turns.switches >= switchesApart, turns.switches == 2 && c.configuredHere && old.configuredHere:
		hs.setBeside(at, c, old)
		hs.setBeside(at, old, c)
	default:
		c.services |= old.services
		c.beside, old.beside, old.replacedAt = old.beside, false, at.time
		hs.out.emit(at, c, Event{Kind: Moved, Other: old.Handset})
	}
}

// predecessor returns the live handset that c may be at a new address, or nil. Of several handsets
// it is the one whose registration c continues, else the one that has been quiet the longest.
func (u *user) predecessor(m *dissect.Message, c *handset) (quietest *handset) {
	for _, other := range u.handsets {
		switch {
		case other == c || !other.isLive():
		case m.Method == "REGISTER" && other.refreshes(m):
			return other
		case quietest == nil || other.heardAt < quietest.heardAt:
			quietest = other
		}
	}
	return quietest
}

func (hs *handsets) setBeside(at stamp, c, other *handset) {
	c.beside = true
	hs.out.emit(at, c, Event{Kind: Beside, Other: other.Handset})
	if c.guessed || other.guessed { // the findings that are still waiting may rest on that guess too
		hs.out.emit(at, c, Event{Kind: LostTowards, Since: min(c.firstHeard, other.firstHeard).UTC(), Reason: otherHandsets})
	}
}
