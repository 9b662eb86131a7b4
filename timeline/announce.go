package timeline

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// placePatience is how long a message that could belong to several handsets waits for a copy on a leg that tells.
const placePatience = 10 * time.Second

// The reasons for doubt that come of two handsets.
const (
	eitherHandset = "a report that may be from either of the user's handsets"
	otherHandsets = "a configuration that may have gone to the user's other handset"
)

// announcer gives the events of configurations, requests and reports, once it is known which handset they belong to.
type announcer struct {
	*state
	handsets  *handsets
	originals *originals
	queries   *queries
	// unplaced holds the exchanges whose handset is not yet known, oldest first.
	unplaced fifo.Queue[*exchange]
}

// unplaced is what is kept of a message that could belong to several handsets. The user's later messages wait behind it, to keep their order.
type unplaced struct {
	user     *user
	reports  []Event
	answered stamp
	warning  dissect.Warning
	// givenUp is set where no copy came in time.
	givenUp bool
	// guessed is set where it then went to the handset that was in use last.
	guessed bool
}

// mustWait reports whether an exchange can't give its events yet, and if so keeps it for later.
func (an *announcer) mustWait(x *exchange, u *user) bool {
	if x.unplaced == nil && (x.handset == nil || u.rare != nil && len(u.rare.waiting) > 0) {
		x.unplaced = &unplaced{user: u}
		u.extra().waiting = append(u.extra().waiting, x)
		an.unplaced.Push(x)
	}
	return x.unplaced != nil
}

// placeByCopy lets a copy tell which handset a message is from or to. A proxy may fork one to several.
func (an *announcer) placeByCopy(m *dissect.Message, x *exchange, h hop) {
	var u *user
	switch {
	case m.Protocol != dissect.SIP || m.Status != 0 || h.near == x.near:
		return
	case x.unplaced != nil:
		u = x.unplaced.user
	case x.handset != nil:
		u = x.handset.user
	default:
		return
	}
	c, named := an.handsets.recipient(m, u, h)
	if x.uplink {
		c = an.handsets.sender(m, u, h)
		named = c != nil && c.Address == originOf(m)
	}
	switch {
	case c == nil || !named:
	case x.unplaced != nil && (x.handset == nil || x.uplink):
		x.handset = c
		an.release(u)
	case c == x.handset:
		if x.downlink != nil && len(x.downlink.configurations) > 0 {
			c.guessed = false
		}
		an.links.add(c, h)
	case x.uplink && len(x.fixes) > 0: // the first copy was given to the wrong handset
		an.out.doubtAll(x.stamp(), u, LostFrom, eitherHandset)
		an.out.emit(stampOf(m), x.handset, Event{Kind: LostFrom, Since: x.time.Add(-1).UTC(), Reason: eitherHandset})
	case !x.uplink && x.downlink != nil && c != x.downlink.alsoTo:
		x.downlink.alsoTo = c
		if x.handset.guessed {
			at := stampOf(m)
			at.time = max(at.time, x.time+1) // this tap's corrected time may be a little behind
			an.out.emit(at, x.handset, Event{Kind: LostTowards, Since: x.time.UTC(), Reason: otherHandsets})
		}
		an.announceDownlink(stampOf(m), x, c, false)
	}
}

// placeAnyway gives up on the messages from before a time.
func (an *announcer) placeAnyway(before instant.Time) {
	for an.unplaced.Len() > 0 && an.unplaced.Front().time < before {
		kept := an.unplaced.Pop().unplaced
		if kept != nil {
			kept.givenUp = true
			an.release(kept.user)
		}
	}
}

// release gives the events of the user's waiting messages, as far as the first whose handset may yet be told.
func (an *announcer) release(u *user) {
	for len(u.rare.waiting) > 0 {
		x := u.rare.waiting[0]
		kept := x.unplaced
		if x.handset == nil && !kept.givenUp {
			return
		}
		u.rare.waiting, x.unplaced = u.rare.waiting[1:], nil
		if x.handset == nil {
			x.handset, kept.guessed = u.only(), true
			if x.handset != nil && x.downlink != nil && len(x.downlink.configurations) > 0 {
				x.handset.guessed = true
			}
		}
		if x.handset == nil {
			an.announceToAll(x, u)
		} else {
			an.announce(x, kept)
		}
	}
}

func (an *announcer) announce(x *exchange, kept *unplaced) {
	if x.downlink != nil {
		an.announceDownlink(x.stamp(), x, x.handset, false)
	}
	for _, e := range kept.reports {
		if e.Fix.handset != nil {
			e.Fix.handset = x.handset.Handset
		}
		e.Uncertain = kept.guessed
		an.announceReport(x.stamp(), x, e)
	}
	if x.status != 0 {
		an.out.emitFor(kept.answered, x, Event{Kind: Answered, Status: int(x.status), Warning: kept.warning})
	}
}

// announceToAll is for a message in which each of the handsets may or may not have had a part.
func (an *announcer) announceToAll(x *exchange, u *user) {
	if x.downlink == nil {
		an.out.doubtAll(x.stamp(), u, LostFrom, eitherHandset)
		return
	}
	for _, c := range u.handsets {
		if c.isLive() && x.status < 300 {
			an.announceDownlink(x.stamp(), x, c, true)
		}
	}
}

// announceDownlink gives a handset the events of what was sent. Only the exchange's own handset hears of the response.
func (an *announcer) announceDownlink(at stamp, x *exchange, c *handset, uncertain bool) {
	emit := func(e Event) {
		if c == x.handset {
			e.Transaction = an.out.track(x, e.Service)
		}
		e.Link, e.Reliable, e.Uncertain = x.link(), x.reliable, uncertain
		an.out.emit(at, c, e)
	}
	for _, sent := range x.downlink.configurations {
		c.services |= 1 << sent.Service
		c.located = true
		emit(Event{Kind: Configured, Service: sent.Service, Configuration: sent.Body})
	}
	for _, sent := range x.downlink.requests {
		c.asked = true
		emit(Event{Kind: Requested, Service: sent.Service, Request: sent.Body})
	}
}

func (an *announcer) announceReport(at stamp, x *exchange, e Event) {
	x.handset.reported, x.handset.located = true, true
	x.handset.services |= 1 << e.Service
	an.originals.add(at, x.handset.Handset, &e.Fix.Report, e.Standalone)
	an.queries.noteHolder(e.Fix.FunctionalAlias, x.handset.Handset)
	if !x.settled || x.status != 0 { // one that rode on a response gets none of its own
		e.Transaction = an.out.track(x, e.Service)
	}
	e.Link, e.Server, e.Reliable, e.Uncertain = x.link(), x.leg.server, x.reliable, e.Uncertain || x.handset.hidesTwo(at.time)
	e.Skew = x.leg.tap.skew
	an.out.emit(at, x.handset, e)
}
