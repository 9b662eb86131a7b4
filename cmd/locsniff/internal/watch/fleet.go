package watch

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// state is the audit's State, or the reason why it has none. A user with several handsets has the least of theirs.
type state uint8

const (
	located state = iota
	unobserved
	lost
	console
	offDuty
	stateCount
)

func (s state) String() string {
	return [...]string{"located", "unobserved", "lost", "console", "off duty"}[s]
}

var states = [...]state{audit.Located: located, audit.Lost: lost, audit.Unobserved: unobserved}

// user is one row of the fleet.
type user struct {
	entry
	name, sipIdentity dissect.Identity
	// handsets may be compared, but only read under the board's lock.
	handsets  []*timeline.Handset
	state     state
	emergency bool
	// pending is the finding that is coming, and refusal the SIP status behind it.
	pending audit.Name
	refusal int
	// label is the call sign, or else the shortest form of the name that no other user has.
	label string
	// words is what the filter looks in, and is empty until there is one.
	words string
}

// fleet is a copy of the board, with the most urgent users first.
type fleet struct {
	users  []*user
	counts [stateCount]int
	now    time.Time
	ended  bool

	emergencies, openIncidents, endedIncidents, drops, missingKeys, messages int
}

// fleet holds the lock only to copy, and joins and sorts afterwards. With filtered set, it does the filter's slow part too.
func (b *Board) fleet(filtered bool) *fleet {
	f, handsets := b.copy()
	f.drops, f.missingKeys = b.problems.counts()
	byName := make(map[dissect.Identity]*user, len(handsets))
	for i := range handsets {
		h := &handsets[i]
		if u := byName[h.name]; u != nil {
			u.join(h)
		} else {
			byName[h.name], f.users = h, append(f.users, h)
		}
	}
	b.label(f.users)
	for _, u := range f.users {
		if f.ended && u.state < console { // all has been judged by now
			u.pending = ""
			if !u.judgedUntil.IsZero() {
				u.state = u.judged
			}
		}
		if filtered {
			u.index(b.options.Story.Style)
		}
		f.counts[u.state]++
		if u.emergency {
			f.emergencies++
		}
	}
	slices.SortFunc(f.users, func(a, b *user) int {
		if order := cmp.Compare(b.urgency(), a.urgency()); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.label, b.label), cmp.Compare(a.name, b.name))
	})
	return f
}

// copy returns a row for each service of each handset that is on duty, and for each entry.
func (b *Board) copy() (*fleet, []user) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.auditor == nil {
		return &fleet{}, nil
	}
	f := &fleet{
		now: b.now(), ended: b.outcome != nil, messages: b.messages,
		openIncidents: b.auditor.Census().OpenIncidents, endedIncidents: len(b.incidents),
	}
	rows := make([]user, 0, len(b.entries))
	places := make(map[*timeline.Handset]int, len(b.entries))
	add := func(key entryKey, e entry) {
		if u, isListed := b.userOf(key, e); isListed {
			places[key.handset], rows = len(rows), append(rows, u)
		}
	}
	for key, e := range b.entries {
		add(key, *e)
	}
	for s := range b.statuses() {
		if !b.options.Story.Service(s.Service) {
			continue
		}
		if b.entries[entryKey{handset: s.Handset}] == nil {
			add(entryKey{handset: s.Handset}, *b.entry(entryKey{handset: s.Handset}))
		}
		if i, isListed := places[s.Handset]; isListed {
			rows[i].join(&user{state: states[s.State], emergency: s.Emergency, pending: s.Pending, refusal: s.Refusal})
		}
	}
	return f, rows
}

func (b *Board) now() time.Time {
	if b.outcome != nil {
		return b.outcome.Capture.End
	}
	return b.auditor.Now()
}

func (b *Board) userOf(key entryKey, e entry) (_ user, isListed bool) {
	h := key.handset
	if h == nil {
		return user{entry: e, name: key.name, state: unobserved}, b.options.User(key.name)
	}
	u := user{entry: e, name: h.User(0), sipIdentity: h.Identity, handsets: []*timeline.Handset{h}, state: offDuty}
	if h.IsConsole() {
		u.state = console
	}
	return u, b.options.User(u.name, h.Identity, h.User(dissect.MCData), h.User(dissect.MCVideo))
}

// join adds another handset or service of the same user.
func (u *user) join(other *user) {
	u.handsets = append(u.handsets, other.handsets...)
	u.state, u.emergency = min(u.state, other.state), u.emergency || other.emergency
	u.sipIdentity = max(u.sipIdentity, other.sipIdentity) // any, but the same each time
	if other.pending > u.pending {
		u.pending, u.refusal = other.pending, other.refusal
	}
	if other.lastFix.After(u.lastFix) {
		u.lastFix, u.cell, u.trigger = other.lastFix, other.cell, other.trigger
	}
	if other.judgedUntil.After(u.judgedUntil) {
		u.judged, u.judgedUntil = other.judged, other.judgedUntil
	}
	u.findings.add(other.findings)
}

// urgency ranks users by the first of these that they have.
func (u *user) urgency() (rank int) {
	tally := u.findings.tally
	for _, has := range [...]bool{u.emergency, u.state == lost, u.pending != "", tally[audit.Error] > 0, tally[audit.Warning] > 0, u.state < console} {
		rank *= 2
		if has {
			rank++
		}
	}
	return rank
}

func (b *Board) label(users []*user) {
	sharing := make(map[string]int, len(users))
	for _, u := range users {
		u.label = b.options.Story.Style.Roster.Of(u.name, u.sipIdentity).CallSign
		if u.label == "" {
			u.label, _, _ = strings.Cut(withoutScheme(u.name), "@")
		}
		sharing[u.label]++
	}
	for _, u := range users {
		if sharing[u.label] > 1 {
			u.label = withoutScheme(u.name)
		}
	}
}

func withoutScheme(name dissect.Identity) string { return strings.TrimPrefix(string(name), "sip:") }
