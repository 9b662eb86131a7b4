package conform

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/lookup"
	"locsniff/timeline"
)

// maxUsers bounds the users that are told apart. Beyond it they are all forgotten, and one who comes back is counted again.
const maxUsers = 1 << 20

// ledger holds each client's counts, and the little that is remembered of users and handsets.
type ledger struct {
	perUser bool
	// accounts is in the order of first appearance.
	accounts []*account
	byOwner  map[owner]*account

	users    lookup.Table[dissect.Identity, *user]
	handsets lookup.Table[*timeline.Handset, *handset]
	// latest is the handset of the last message. nobody stands for a handset that is not known.
	latest, nobody *handset
}

// owner is whose counts an account holds. The handset is nil unless users are kept apart.
type owner struct {
	sender
	handset *timeline.Handset
}

type account struct {
	owner
	users   int
	tallies []tally // one for each check
	figures Figures
}

type user struct {
	// shares has one for each account that the user's traffic has gone into.
	shares []*share
	// server is the latest to send something to or about them.
	server sender
	// query is the latest that they have sent, until it is answered.
	query *timeline.Query
	// addresses has for each service where the last two configurations came from: a report may cross a new one.
	addresses [dissect.MCVideo + 1][2]dissect.Identity
}

// share is a user's part in an account.
type share struct {
	account   *account
	exercised checkSet
}

type handset struct {
	id   *timeline.Handset
	user *user
	// client is that of its last report. Before changed it was former: a finding may be written after an upgrade.
	client, former dissect.Client
	changed        time.Time
	// alarmed is the time of the first report of its latest emergency, and calmed that of the first one after it.
	alarmed, calmed time.Time
}

func newLedger(perUser bool) ledger {
	nobody := &handset{user: new(user)}
	return ledger{perUser: perUser, byOwner: map[owner]*account{}, latest: nobody, nobody: nobody}
}

// handset takes nil.
func (l *ledger) handset(id *timeline.Handset) *handset {
	if id == l.latest.id {
		return l.latest
	}
	if id == nil {
		return l.nobody
	}
	l.latest = l.handsets.Get(id)
	if l.latest == nil {
		l.latest = l.newHandset(id)
		l.handsets.Put(id, l.latest)
	}
	return l.latest
}

// peek is handset for one that may have been forgotten, and must stay so.
func (l *ledger) peek(id *timeline.Handset) *handset {
	if id == nil {
		return l.nobody
	}
	if h := l.handsets.Get(id); h != nil {
		return h
	}
	return l.newHandset(id)
}

func (l *ledger) newHandset(id *timeline.Handset) *handset {
	u := l.users.Get(id.Identity)
	if u == nil {
		if l.users.Len() == maxUsers {
			l.users.Clear()
		}
		u = new(user)
		l.users.Put(id.Identity, u)
	}
	return &handset{id: id, user: u}
}

func (l *ledger) forget(id *timeline.Handset) {
	l.handsets.Delete(id)
	l.latest = l.nobody
}

func (l *ledger) shareOf(from sender, h *handset) *share {
	const mostShares = 16 // a user has a few clients and servers
	o := owner{sender: from}
	if l.perUser {
		o.handset = h.id
	}
	for _, s := range h.user.shares {
		if s.account.owner == o {
			return s
		}
	}
	a := l.byOwner[o]
	if a == nil {
		a = &account{owner: o, tallies: make([]tally, len(checks))}
		l.accounts, l.byOwner[o] = append(l.accounts, a), a
	}
	if h.id != nil {
		a.users++
	}
	s := &share{account: a}
	h.user.shares = append(h.user.shares[max(0, len(h.user.shares)-mostShares+1):], s)
	return s
}

func (h *handset) noteReport(f *timeline.Fix, at time.Time) {
	if f.Client != h.client && h.client != "" {
		h.former, h.changed = h.client, at
	}
	h.client = f.Client
	switch isAlarmed := h.wasInEmergency(at); {
	case f.Emergency && !isAlarmed:
		h.alarmed, h.calmed = at, time.Time{}
	case !f.Emergency && isAlarmed:
		h.calmed = at
	}
}

func (h *handset) clientAt(at time.Time) dissect.Client {
	switch {
	case at.Before(h.changed):
		return h.former
	case h.client != "" || h.id == nil:
		return h.client
	}
	return h.id.Client
}

func (h *handset) wasInEmergency(at time.Time) bool {
	return !h.alarmed.IsZero() && !at.Before(h.alarmed) && (h.calmed.IsZero() || at.Before(h.calmed))
}
