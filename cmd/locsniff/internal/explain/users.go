package explain

import (
	"cmp"
	"maps"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/username"
)

// User is someone whose story can be told. They may have several handsets, or none that the capture shows.
type User struct {
	Name      dissect.Identity
	histories []*history
}

// String returns the name as a story writes it.
func (u User) String() string { return shorten(clean(u.Name), longestName) }

// fit says how well a typed name fits a handset's identities, its user's call sign, or an alias that it reported under.
func (r *Recorder) fit(h *history, typed username.Typed) username.Fit {
	callSign := r.options.Style.Roster.Of(h.id.User(0), h.id.Identity).CallSign
	return max(username.Best(typed, h.id.Identity), username.Best(typed, h.id.IDs[:]...), username.Best(typed, h.aliases...), typed.Fit(callSign))
}

// isCalled reports whether the audit's name for a user in a service is this user's.
func (u User) isCalled(name dissect.Identity) bool {
	return name == u.Name || slices.ContainsFunc(u.histories, func(h *history) bool { return slices.Contains(h.id.IDs[:], name) })
}

// isConsole reports whether the user only asked for or received others' locations.
func (u User) isConsole() bool {
	return len(u.histories) > 0 && !slices.ContainsFunc(u.histories, func(h *history) bool { return !h.id.IsConsole() })
}

// Users lists everyone in the capture, by name.
func (r *Recorder) Users() []User {
	byName, known := map[dissect.Identity][]*history{}, map[dissect.Identity]bool{}
	for _, h := range slices.SortedFunc(maps.Values(r.histories), func(a, b *history) int { return cmp.Compare(a.number, b.number) }) {
		name := h.id.User(0)
		byName[name] = append(byName[name], h)
		known[h.id.Identity] = true
		for _, id := range h.id.IDs {
			known[id] = true
		}
	}
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(r.hearsay)), maps.Keys(r.departed)) {
		if !known[name] {
			byName[name] = nil
		}
	}
	var users []User
	for name, histories := range byName {
		users = append(users, User{name, histories})
	}
	slices.SortFunc(users, func(a, b User) int { return cmp.Compare(a.Name, b.Name) })
	return users
}

// Matching returns the users whom a name fits best, those with findings first.
func (r *Recorder) Matching(name string) []User {
	typed, best, matching := username.Parse(name), username.Part, []User(nil)
	for _, u := range r.Users() {
		fit := typed.Fit(string(u.Name))
		for _, h := range u.histories {
			fit = max(fit, r.fit(h, typed))
		}
		switch {
		case fit > best:
			best, matching = fit, []User{u}
		case fit == best:
			matching = append(matching, u)
		}
	}
	slices.SortStableFunc(matching, func(a, b User) int { return cmp.Compare(b.worst(), a.worst()) })
	return matching
}

// worst returns the severity of the user's worst finding, and Info where there is none.
func (u User) worst() audit.Severity {
	worst := audit.Info
	for _, h := range u.histories {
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
