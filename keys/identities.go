package keys

import (
	"slices"

	"locsniff/internal/lookup"
	"locsniff/internal/prefetch"
)

// identities are the users seen so far, oldest first.
type identities struct {
	list []User
	// halves has those of the list's first half, and of its second.
	halves  [2]lookup.Table[User, struct{}]
	dropped int
	// arrived holds the latest until they are asked for. A few dozen are looked up in little more time than one.
	arrived []User
}

func (ids *identities) add(u User) {
	const enough = 64
	if u.bounded() != "" {
		ids.arrived = append(ids.arrived, u)
		prefetch.String(u)
	}
	if len(ids.arrived) == enough {
		ids.admit()
	}
}

func (ids *identities) admit() {
	for _, u := range ids.arrived {
		ids.halves[0].Prefetch(u)
		ids.halves[1].Prefetch(u)
	}
	for _, u := range ids.arrived {
		if !ids.has(u) {
			ids.append(u)
		}
	}
	ids.arrived = ids.arrived[:0]
}

func (ids *identities) has(u User) bool {
	_, older := ids.halves[0].Find(u)
	_, newer := ids.halves[1].Find(u)
	return older || newer
}

func (ids *identities) append(u User) {
	const half = maxIdentities / 2
	if len(ids.list) == maxIdentities {
		ids.halves[0].Clear()
		ids.halves[0], ids.halves[1] = ids.halves[1], ids.halves[0]
		ids.list = slices.Delete(ids.list, 0, half)
		ids.dropped += half
	}
	ids.halves[len(ids.list)/half].Put(u, struct{}{})
	ids.list = append(ids.list, u)
}

// count is the number ever added, which since takes as a bookmark.
func (ids *identities) count() int {
	ids.admit()
	return ids.dropped + len(ids.list)
}

func (ids *identities) since(count int) []User {
	ids.admit()
	return ids.list[max(count-ids.dropped, 0):]
}

// AddIdentity notes an identity seen in the capture, to be tried with keys
// whose user is unknown. The store keeps the string. Adding one again is cheap.
func (s *Store) AddIdentity(u User) {
	if !s.Empty() {
		s.identities.add(u)
	}
}
