package explain

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// User is someone whose story can be told. They may have several handsets, or none that the capture shows.
type User struct {
	Name     dissect.Identity
	handsets []*history
}

// String returns the name as a story writes it.
func (u User) String() string { return shorten(clean(u.Name), longestName) }

// match is how well a typed name fits an identity.
type match uint8

const (
	noMatch match = iota
	partMatch
	// wholeMatch is the identity or its user part: "medic12" means sip:medic12@…, though there be a sip:medic120@….
	wholeMatch
)

func matchIdentity(id dissect.Identity, name string) match {
	whole := strings.ToLower(string(id))
	_, address, _ := strings.Cut(whole, ":")
	user, _, _ := strings.Cut(address, "@")
	switch {
	case id == "" || !strings.Contains(whole, name):
		return noMatch
	case name != "" && (name == whole || name == address || name == user || whole == name+address[len(user):]):
		return wholeMatch
	}
	return partMatch
}

func matchHandset(h *timeline.Handset, name string) match {
	best := matchIdentity(h.Identity, name)
	for _, id := range h.IDs {
		best = max(best, matchIdentity(id, name))
	}
	return best
}

func (u User) match(name string) match {
	best := matchIdentity(u.Name, name)
	for _, h := range u.handsets {
		best = max(best, matchHandset(h.handset, name))
	}
	return best
}

// isCalled reports whether the audit's name for a user in a service is this user's.
func (u User) isCalled(name dissect.Identity) bool {
	return name == u.Name || slices.ContainsFunc(u.handsets, func(h *history) bool { return slices.Contains(h.handset.IDs[:], name) })
}

// Users lists everyone in the capture, by name.
func (r *Recorder) Users() []User {
	byName, known := map[dissect.Identity][]*history{}, map[dissect.Identity]bool{}
	for _, h := range slices.SortedFunc(maps.Values(r.histories), func(a, b *history) int { return cmp.Compare(a.number, b.number) }) {
		name := h.handset.User(0)
		byName[name] = append(byName[name], h)
		known[h.handset.Identity] = true
		for _, id := range h.handset.IDs {
			known[id] = true
		}
	}
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(r.hearsay)), maps.Keys(r.departed)) {
		if !known[name] {
			byName[name] = nil
		}
	}
	var users []User
	for name, handsets := range byName {
		users = append(users, User{name, handsets})
	}
	slices.SortFunc(users, func(a, b User) int { return cmp.Compare(a.Name, b.Name) })
	return users
}

// Matching returns the users whom a name in lower case fits best, those with findings first.
func Matching(users []User, name string) []User {
	best, matching := partMatch, []User(nil)
	for _, u := range users {
		switch m := u.match(name); {
		case m > best:
			best, matching = m, []User{u}
		case m == best:
			matching = append(matching, u)
		}
	}
	slices.SortStableFunc(matching, func(a, b User) int { return cmp.Compare(b.worst(), a.worst()) })
	return matching
}

// worst returns the severity of the user's worst finding, and Info where there is none.
func (u User) worst() audit.Severity {
	worst := audit.Info
	for _, h := range u.handsets {
		for _, f := range h.findings {
			worst = max(worst, f.Severity)
		}
	}
	return worst
}

// Choices lists the first few of some users, for a message.
func Choices(users []User) string {
	const most = 10
	names := make([]string, len(users))
	for i, u := range users {
		names[i] = u.String()
		if worst := u.worst(); worst > audit.Info {
			names[i] += " (has " + worst.String() + "s)"
		}
	}
	return listSome(names, most)
}
