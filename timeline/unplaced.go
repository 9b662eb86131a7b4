package timeline

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// placePatience is how long a message that could belong to several devices waits for a copy on a leg that tells.
const placePatience = 10 * time.Second

// The reasons for doubt that come of two devices.
const (
	eitherDevice = "a report that may be from either of the user's devices"
	otherDevices = "a configuration that may have gone to the user's other device"
)

// unplaced is what the events of such a message need. The party's later messages wait behind it, to keep their order.
type unplaced struct {
	party    *party
	reports  []Event
	answered stamp
	// givenUp is set where no copy came in time.
	givenUp bool
}

// mustWait reports whether an exchange can't give its events yet, and if so keeps it for later.
func (t *Timeline) mustWait(x *exchange, p *party) bool {
	if x.unplaced == nil && (x.contact == nil || p.rare != nil && len(p.rare.waiting) > 0) {
		x.unplaced = &unplaced{party: p}
		p.extra().waiting = append(p.extra().waiting, x)
		t.unplaced.Push(x.share())
	}
	return x.unplaced != nil
}

// placeByCopy lets a copy tell which device a message is from or to. A proxy may fork one to several.
func (t *Timeline) placeByCopy(m *dissect.Message, x *exchange, h hop) {
	var p *party
	switch {
	case m.Protocol != dissect.SIP || m.Status != 0 || h.near == x.near:
		return
	case x.unplaced != nil:
		p = x.unplaced.party
	case x.contact != nil:
		p = x.contact.party
	default:
		return
	}
	c, named := t.recipient(m, p, h)
	if x.uplink {
		c = t.sender(m, p, h)
		named = c != nil && c.Address == originOf(m)
	}
	switch {
	case c == nil || !named:
	case x.unplaced != nil && (x.contact == nil || x.uplink):
		x.contact = c
		t.release(p)
	case c == x.contact:
		if x.downlink != nil && len(x.downlink.configurations) > 0 {
			c.guessed = false
		}
		t.links.add(c, h)
	case len(x.fixes) > 0: // the first copy was given to the wrong device
		t.doubtAll(x.stamp(), p, LostFrom, eitherDevice)
		t.emit(stampOf(m), x.contact, Event{Kind: LostFrom, Since: x.time.Add(-1).UTC(), Reason: eitherDevice})
	case x.downlink != nil && c != x.downlink.alsoTo:
		x.downlink.alsoTo = c
		if x.contact.guessed {
			t.emit(stampOf(m), x.contact, Event{Kind: LostTowards, Since: x.time.UTC(), Reason: otherDevices})
		}
		t.announceDownlink(stampOf(m), x, c, false)
	}
}

// placeAnyway gives up on the messages from before a time.
func (t *Timeline) placeAnyway(before instant.Time) {
	for t.unplaced.Len() > 0 && t.unplaced.Front().time < before {
		if u := t.unplaced.Pop().unplaced; u != nil {
			u.givenUp = true
			t.release(u.party)
		}
	}
}

// release gives the events of the party's waiting messages, as far as the first whose device may yet be told.
func (t *Timeline) release(p *party) {
	for len(p.rare.waiting) > 0 {
		x := p.rare.waiting[0]
		u := x.unplaced
		if x.contact == nil && !u.givenUp {
			return
		}
		p.rare.waiting, x.unplaced = p.rare.waiting[1:], nil
		if x.contact == nil {
			x.contact = p.only()
			if x.contact != nil && x.downlink != nil && len(x.downlink.configurations) > 0 {
				x.contact.guessed = true
			}
		}
		if x.contact == nil {
			t.announceToAll(x, p)
		} else {
			t.announce(x, u)
		}
	}
}

func (t *Timeline) announce(x *exchange, u *unplaced) {
	if x.downlink != nil {
		t.announceDownlink(x.stamp(), x, x.contact, false)
	}
	for _, e := range u.reports {
		if e.Fix.handset != nil {
			e.Fix.handset = x.contact.Handset
		}
		t.announceReport(x.stamp(), x, e)
	}
	if x.status != 0 {
		t.emitFor(u.answered, x, Event{Kind: Answered, Status: int(x.status)})
	}
}

// announceToAll is for a message in which each of the devices may or may not have had a part.
func (t *Timeline) announceToAll(x *exchange, p *party) {
	if x.downlink == nil {
		t.doubtAll(x.stamp(), p, LostFrom, eitherDevice)
		return
	}
	for _, c := range p.contacts {
		if c.isLive() && x.status < 300 {
			t.announceDownlink(x.stamp(), x, c, true)
		}
	}
}
