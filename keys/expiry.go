package keys

import (
	"cmp"
	"slices"
	"time"

	"locsniff/internal/instant"
)

const (
	defaultMemory = 2 << 30

	// An upload is kept for some time after the last use of its key: a day if the key has
	// been renewed or its user has logged off, and otherwise longer than a usual key period.
	keepEnded = 24 * time.Hour
	keepIdle  = 35 * 24 * time.Hour

	sweepInterval = 6 * time.Hour
)

// SetMemory limits the bytes that uploads, and what is learned about keys, may take; 0 stands for 2 GiB.
// At the limit, the uploads that have been idle longest are dropped, and [Store.Forgotten] counts them.
func (s *Store) SetMemory(bytes int64) { s.memory = bytes }

// Size returns about how many bytes the stored keys and the uploads take.
func (s *Store) Size() int64 {
	const storedKey = 290
	return storedKey*int64(len(s.files().keys)) + s.uploadBytes
}

func (s *Store) maxUploadBytes() int64 { return cmp.Or(s.memory, defaultMemory) }

// maxSettled lets every key have a few bindings, which are small beside the key itself.
func (s *Store) maxSettled() int { return 100_000 + 4*(len(s.files().keys)+len(s.uploads)) }

// Forgotten returns how many uploads have been dropped at the limit of [Store.SetMemory].
func (s *Store) Forgotten() int { return s.forgotten }

// A clock measures how much capture time has passed.
type clock struct {
	latest           instant.Time
	elapsed, sweptAt time.Duration
}

// Advance tells the store the capture's time, so that it can drop the uploads whose keys
// are no longer in use. A store that is never told keeps them all.
func (s *Store) Advance(now time.Time) {
	const longestStep = 24 * time.Hour // a longer one is a wrong time stamp, or another capture
	c, at := &s.clock, instant.Of(now)
	switch step := at.Sub(c.latest); {
	case step.Abs() > longestStep:
		c.latest = at
	case step > 0:
		c.latest, c.elapsed = at, c.elapsed+step
	}
	if c.elapsed-c.sweptAt >= sweepInterval {
		c.sweptAt = c.elapsed
		s.sweep()
	}
}

// LoggedOff tells the store that the keys which a user has uploaded are no longer in force.
func (s *Store) LoggedOff(user User) {
	for _, u := range s.index.byParty[user.Canonical()] {
		u.ended = u.ended || u.parties.Sender == user
	}
}

// lastUsed is when the upload was last seen, or its key last opened something.
func (u *upload) lastUsed() time.Duration {
	if u.key == nil {
		return u.seen
	}
	return max(u.seen, u.key.lastUsed)
}

// isOver reports whether no more traffic is expected under an upload's key. A group can be quiet for any time.
func (u *upload) isOver(now time.Duration) bool {
	idle, purpose := now-u.lastUsed(), u.id.Type()
	return idle > keepEnded && (u.ended || purpose == PCK) || idle > keepIdle && purpose != GMK
}

func (s *Store) sweep() {
	now := s.clock.elapsed
	s.drop(func(u *upload) bool { return u.isOver(now) })
}

// makeRoom drops the quarter of the uploads that has been idle longest, sparing those whose keys are in use.
func (s *Store) makeRoom() {
	inUse := func(u *upload) int {
		if u.key != nil && u.key.proven && !u.ended && s.clock.elapsed-u.lastUsed() < keepEnded {
			return 1
		}
		return 0
	}
	order := slices.Clone(s.uploads)
	slices.SortStableFunc(order, func(a, b *upload) int {
		return cmp.Or(inUse(a)-inUse(b), cmp.Compare(a.lastUsed(), b.lastUsed()))
	})
	unwanted := map[*upload]bool{}
	for _, u := range order[:(len(order)+3)/4] {
		unwanted[u] = true
	}
	s.forgotten += len(unwanted)
	s.drop(func(u *upload) bool { return unwanted[u] })
}

// drop forgets some uploads, and the keys that no other upload holds.
func (s *Store) drop(unwanted func(*upload) bool) {
	if !slices.ContainsFunc(s.uploads, unwanted) {
		return
	}
	s.uploads, s.hasDropped = slices.DeleteFunc(s.uploads, unwanted), true
	for _, k := range s.index.recovered {
		k.dropped = true
	}
	s.uploadBytes = 0
	for _, u := range s.uploads {
		s.uploadBytes += u.size
		if u.key != nil {
			u.key.dropped = false
		}
	}
	s.settled.prune(func(k *key) bool { return k.dropped })
	s.reindex()
}
