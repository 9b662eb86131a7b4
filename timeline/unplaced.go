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

// unplaced is what the events of such a message need.
type unplaced struct {
	party   *party
	reports []Event
}

func (t *Timeline) holdUnplaced(x *exchange, p *party) {
	if x.unplaced == nil {
		x.unplaced = &unplaced{party: p}
		t.unplaced.Push(x)
	}
}

// placeByCopy lets a copy tell which device a message is from or to. A proxy may fork one to several.
func (t *Timeline) placeByCopy(m *dissect.Message, x *exchange, h hop) {
	var p *party
	switch {
	case x.unplaced != nil:
		p = x.unplaced.party
	case x.contact != nil:
		p = x.contact.party
	default:
		return
	}
	if m.Protocol != dissect.SIP || m.Status != 0 || h.near == x.near {
		return
	}
	c, named := (*contact)(nil), true
	if x.uplink {
		c = t.sender(m, p, h)
	} else {
		c, named = t.recipient(m, p, h)
	}
	switch {
	case c == nil || !named:
	case x.unplaced != nil:
		t.place(x, c)
	case x.downlink == nil && c != x.contact && len(x.fixes) > 0:
		t.doubtAll(x.stamp(), p, LostFrom, eitherDevice)
		t.emit(stampOf(m), x.contact, Event{Kind: LostFrom, Since: x.time.Add(-1).UTC(), Reason: eitherDevice})
	case x.downlink == nil:
	case c == x.contact:
		c.guessed = false
		t.links.add(c, h)
	case c != x.downlink.alsoTo:
		x.downlink.alsoTo = c
		if x.contact.guessed {
			t.emit(stampOf(m), x.contact, Event{Kind: LostTowards, Since: x.time.UTC(), Reason: otherDevices})
		}
		t.announceDownlink(stampOf(m), x, c, false)
	}
}

// place gives the events that waited.
func (t *Timeline) place(x *exchange, c *contact) {
	reports := x.unplaced.reports
	x.contact, x.unplaced = c, nil
	if x.downlink != nil {
		t.announceDownlink(x.stamp(), x, c, false)
	}
	for _, e := range reports {
		e.Fix.handset = c.Handset
		t.announceReport(x.stamp(), x, e)
	}
	if x.status != 0 {
		t.emitFor(x.stamp(), x, Event{Kind: Answered, Status: int(x.status)})
	}
}

// placeAnyway gives up on the messages from before a time: each device may or may not have had a part in them.
func (t *Timeline) placeAnyway(before instant.Time) {
	for t.unplaced.Len() > 0 && t.unplaced.Front().time < before {
		x := t.unplaced.Pop()
		if x.unplaced == nil {
			continue
		}
		p := x.unplaced.party
		if c := p.only(); c != nil {
			c.guessed = c.guessed || x.downlink != nil && len(x.downlink.configurations) > 0
			t.place(x, c)
			continue
		}
		x.unplaced = nil
		if x.downlink == nil {
			t.doubtAll(x.stamp(), p, LostFrom, eitherDevice)
			continue
		}
		for _, c := range p.contacts {
			if c.isLive() && x.status < 300 {
				t.announceDownlink(x.stamp(), x, c, true)
			}
		}
	}
}
