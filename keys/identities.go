package keys

import (
	"slices"

	"locsniff/internal/lookup"
)

// identities are the users seen so far, oldest first. When there are too many, the older half is dropped.
type identities struct {
	list []User
	// halves has those of the list's first half, and of its second.
	halves  [2]lookup.Table[User, struct{}]
	dropped int
}

func (ids *identities) add(u User) {
	if u.bounded() != "" && !ids.has(u) {
		ids.append(u)
	}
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
	return ids.dropped + len(ids.list)
}

func (ids *identities) since(count int) []User {
	return ids.list[max(count-ids.dropped, 0):]
}

// AddIdentity notes an identity seen in the capture, to be tried with keys
// whose user is unknown. The store keeps the string. Adding one again is cheap.
func (s *Store) AddIdentity(u User) {
	if !s.Empty() {
		s.identities.add(u)
	}
}
