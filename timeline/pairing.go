package timeline

import (
	"cmp"
	"slices"

	"locsniff/dissect"
)

// pair records the MC ID that a log-on, a configuration or a request gives a handset. A nil handset stands for all of the user's.
func (hs *handsets) pair(m *dissect.Message, u *user, named *handset) {
	u.served, u.server = true, false
	hs.pairWith(stampOf(m), u, named, m.Info.RequestURI, m.Info.Service)
}

// pairByKey records the user of the CSK that opened a handset's own report. One CSK may serve all of their services.
func (hs *handsets) pairByKey(m *dissect.Message, c *handset) {
	r := &m.Sightings[0].Report
	switch owner := r.Key.Owner(); {
	case owner == "" || r.Source != dissect.FromReport || c.loggedOffAt != 0:
	case slices.Contains(c.IDs[:], owner):
		c.holeAt = 0
	default:
		hs.pairWith(stampOf(m), c.user, c, owner, r.Service)
	}
}

// pairWith gives a handset its MC ID. Another ID for the same service means that another person has logged on to it.
func (hs *handsets) pairWith(at stamp, u *user, named *handset, id dissect.Identity, service dissect.Service) {
	if id == "" || hs.users.bySIPIdentity(id) == u { // one that only repeats the SIP identity pairs nothing
		return
	}
	for _, c := range u.handsets {
		isMeant := c == named || named == nil && c.isLive()
		if isMeant && c.IDs[service] != "" && c.IDs[service] != id {
			c.unsureFrom = c.holeAt // the log-off may have been in the hole
			hs.out.emit(at, c, Event{Kind: LoggedOff})
			hs.changeUser(at, c)
		}
		if c.IDs[service] == "" && c.loggedOffAt == 0 {
			hs.noteHands(c, id)
			c.IDs[service] = id
			hs.releaseIDs(c.Handset, u)
		}
		if c.IDs[service] == id {
			c.holeAt = 0
		}
	}
	if u.rare != nil {
		for _, h := range u.rare.unpaired {
			h.IDs[service] = id
		}
		u.rare.unpaired = nil
	}
	if u.is(id) {
		hs.users.pair(id, u)
	}
}

// noteHands learns that a handset is shared, when its first MC ID is none of the last person's.
func (hs *handsets) noteHands(c *handset, id dissect.Identity) {
	rare := c.user.rare
	if rare != nil && rare.former != nil && !c.isPaired() && !rare.former.is(id) {
		rare.changedHands = true
	}
}

// crossHole takes a handset that is heard again. If it is shared, a hole in the capture may hide that it has changed hands.
func (hs *handsets) crossHole(at stamp, c *handset) {
	end := hs.clocks.tap(at.tap).holeEnd
	if c.heardAt == 0 || c.heardAt >= end || !c.isPaired() {
		return
	}
	if c.user.rare != nil && c.user.rare.changedHands {
		hs.changeUser(at, c)
		return
	}
	c.holeAt = cmp.Or(c.holeAt, end)
}

// changeUser replaces a handset's Handset, so that the next person has nothing of the last one's.
func (hs *handsets) changeUser(at stamp, c *handset) {
	old, u := c.Handset, c.user
	hs.out.emit(at, c, Event{Kind: Forgotten})
	if old.isPaired() {
		u.extra().former = old
	}
	c.Handset = &Handset{Identity: old.Identity, Address: old.Address, Client: old.Client}
	c.loggedOffAt, c.holeAt, c.services = 0, 0, 0
	c.reported, c.guessed, c.configuredHere, c.triedToLeave = false, false, false, false
	if len(u.handsets) == 1 {
		u.dropHistory()
	}
	hs.releaseIDs(old, u)
	if !u.extra().changedHands {
		hs.users.presume(c)
	}
}

// releaseIDs takes out of the directory those of a handset's MC IDs that are no longer the user's.
func (hs *handsets) releaseIDs(h *Handset, u *user) {
	for _, id := range append(h.IDs[:], h.presumed) {
		if id != "" && !u.is(id) {
			hs.users.byID.Remove(id, u)
		}
	}
}
