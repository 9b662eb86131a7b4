package timeline

import "locsniff/dissect"

// pair records the MC ID that a message gives a handset; a nil handset stands for all of the user's. Another ID for
// the same service means that another user has logged on to it, who doesn't inherit the first one's history.
func (hs *handsets) pair(m *dissect.Message, u *user, named *handset) {
	id, service := m.Info.RequestURI, m.Info.Service
	u.served, u.server = true, false
	if id == "" || hs.users.bySIPIdentity(id) == u { // one that only repeats the SIP identity pairs nothing
		return
	}
	for _, c := range u.handsets {
		if old := c.IDs[service]; old != "" && old != id && (c == named || named == nil && c.isLive()) {
			hs.out.emit(stampOf(m), c, Event{Kind: LoggedOff})
			hs.changeUser(stampOf(m), c)
		}
		if c.IDs[service] == "" && c.loggedOffAt == 0 {
			c.IDs[service] = id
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

// changeUser gives a handset a new Handset, so that the next user of a handset has nothing of the last one's.
func (hs *handsets) changeUser(at stamp, c *handset) {
	old, u := c.Handset, c.user
	hs.out.emit(at, c, Event{Kind: Forgotten})
	c.Handset = &Handset{Identity: old.Identity, Address: old.Address}
	c.loggedOffAt, c.services, c.reported, c.guessed = 0, 0, false, false
	if len(u.handsets) == 1 {
		u.dropHistory()
	}
	hs.releaseIDs(old, u)
}

// releaseIDs takes a handset's MC IDs from its user, unless another handset has them.
func (hs *handsets) releaseIDs(h *Handset, u *user) {
	for _, id := range h.IDs {
		if id != "" && !u.is(id) {
			hs.users.byID.Remove(id, u)
		}
	}
}
