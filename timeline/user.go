package timeline

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// user is what is known about one SIP identity. It may turn out to be a server.
type user struct {
	// handsets holds its handsets and addresses, and current the one that was heard from last.
	handsets []*handset
	current  *handset
	// rare holds what few users need, and is nil until then.
	rare *rareState

	// change is the latest log-on or log-off, until it is accepted.
	change *change

	history history
	// near is the handset's end of the latest exchange. Until mixedUntil the history holds one from
	// elsewhere or a refused one; after that, nothing that a new message from there could repeat.
	near       host
	mixedUntil instant.Time
	lastActive instant.Time
	// servedFrom is the host from which a server configured a handset, or at which it took reports.
	servedFrom host

	// served is set once it has been paired, configured or logged on; server once it has configured another.
	served, server bool
	// takesReports is set once a handset has sent it a triggered report or its settings.
	takesReports bool
	// reported is set once it has sent a report of its own, and located once any location message has named it.
	reported, located bool
	// calls is set once it has made an MC call, and watches once it has asked for or been sent another's location.
	calls, watches bool
	// sharesID is set once another user has had one of its MC IDs.
	sharesID  bool
	forgotten bool

	// first is what the fields above point to for a user with one handset, so that nearly every user is one piece of memory.
	first struct {
		handsets [1]*handset
		handset  handset
		links    [1]usedLink
		public   Handset
		history  [2]past
	}
}

func newUser(id dissect.Identity) *user {
	u := new(user)
	first := &u.first
	first.public.Identity = id
	first.handset = handset{Handset: &first.public, user: u, links: first.links[:0]}
	u.current, u.handsets, u.history = &first.handset, append(first.handsets[:0], &first.handset), first.history[:0]
	return u
}

type rareState struct {
	aliases []dissect.Identity
	// refused is the latest report that was refused, which may be sent again long after.
	refused *exchange
	// logOffDialog and logOffSequence are the Call-ID and CSeq of its latest de-registration.
	logOffDialog   dissect.Digest
	logOffSequence uint32
	// unpaired holds handsets at earlier addresses that still wait for their MC ID.
	unpaired []*Handset
	// waiting holds its messages whose events wait for a copy that tells the handset.
	waiting []*exchange
	// former is the last person to have left one of its handsets. changedHands is set once another has followed.
	former       *Handset
	changedHands bool
	// switches counts how often two handsets have taken turns, the last time at switchedAt.
	switches   int
	switchedAt instant.Time
}

func (u *user) extra() *rareState {
	if u.rare == nil {
		u.rare = new(rareState)
	}
	return u.rare
}

// spelled returns the user's own string where that equals id.
func (u *user) spelled(id dissect.Identity) dissect.Identity {
	if own := u.current.Identity; own == id {
		return own
	}
	return id
}

func (u *user) isServed() bool { return u != nil && u.served }
func (u *user) isServer() bool { return u != nil && u.server }
func (u *user) hasHandset() bool {
	return u != nil && !u.server && (u.served || u.reported || (u.located || u.calls || u.watches) && !u.takesReports)
}

// servesOthers reports whether it has configured a handset, or been sent a handset's reports, settings or queries.
func (u *user) servesOthers() bool { return u != nil && (u.server || u.takesReports && !u.served) }

// is reports whether id is one of the user's names.
func (u *user) is(id dissect.Identity) bool {
	return u != nil && slices.ContainsFunc(u.handsets, func(c *handset) bool { return c.is(id) })
}
