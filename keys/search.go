package keys

import (
	"slices"
)

// few is how many keys are tried on every call, however often they have failed.
const few = 8

// A search looks for the binding that opens one ciphertext, likeliest first.
// The GCM tag makes a false match impossible in practice.
type search struct {
	*Store
	ciphertext
	miss  *miss
	debt  *debt
	found *binding
}

// search returns the binding that opens c, and settles it, or returns nil.
func (s *Store) search(c ciphertext) *binding {
	if s.Empty() {
		return nil
	}
	c.parties = c.parties.bounded()
	x := search{Store: s, ciphertext: c, miss: s.missFor(&c), debt: &s.searches.named}
	if !c.named {
		x.debt = &s.searches.unnamed
	}
	s.searches.scratch = slices.Grow(s.searches.scratch[:0], len(c.sealed))
	if !x.run() {
		x.debt.repay(repaidByFailure)
		s.searches.remember(x.miss, &c)
		return nil
	}
	x.debt.repay(repaidBySuccess)
	x.miss.progress = progress{}
	s.settle(&c, x.found)
	return x.found
}

func (x *search) run() bool {
	switch {
	case x.use == forXML && x.ofParties():
		return true
	case !x.named:
		return x.amongAllXPKs()
	case x.use == forXML:
		return x.amongPending() || x.amongNamed()
	}
	return x.amongPending() || x.amongPayloadKeys()
}

func (s *Store) settle(c *ciphertext, b *binding) {
	if s.settledCount == maxSettled {
		s.unsettle()
	}
	s.settledCount++
	if list := (&link{b, s.settledFor(c)}); c.named {
		s.settled.Store(c.use.slot(c.id), list)
	} else {
		s.settled.Store(c.parties.leg().kept(), list)
	}
	k := b.info.key
	k.proven, k.inUse = true, true
	if b.user != "" && b.user != k.User {
		k.found = b.user
	}
	if b.use == forXML && !slices.ContainsFunc(k.ready, func(have *binding) bool { return have.recipe == b.recipe }) {
		k.ready = append(k.ready, b)
	}
}

// unsettle drops what searches found. What is still in use is found again.
func (s *Store) unsettle() {
	s.settled.Clear()
	s.settledCount = 0
	for _, keys := range [][]*key{s.stored, s.index.recovered} {
		for _, k := range keys {
			k.ready = slices.Delete(k.ready, k.stated, len(k.ready))
		}
	}
}

func (x *search) try(b *binding) bool {
	_, ok := x.open(x.searches.scratch, b.cipher())
	if ok {
		x.found = b
	}
	return ok
}

// tryOnce tries a recipe that is not worth keeping a cipher for.
func (x *search) tryOnce(k *key, r recipe) bool {
	*x.debt++
	_, ok := x.open(x.searches.scratch, r.cipher(k.secret()))
	if ok {
		r.user = r.user.kept()
		x.found = k.bind(r)
	}
	return ok
}

// tryOften tries a recipe that the next failing call will try again.
func (x *search) tryOften(k *key, r recipe) bool {
	guesses := &x.searches.guesses
	b := (*guesses)[guess{k, r}]
	if b == nil {
		if *guesses == nil || len(*guesses) == maxGuesses {
			*guesses = map[guess]*binding{}
		}
		r.user = r.user.kept()
		b = k.bind(r)
		(*guesses)[guess{k, r}] = b
	}
	return x.try(b)
}

// tryLikely tries a key with the users that its origin and the message suggest.
func (x *search) tryLikely(k *key) bool {
	switch {
	case k == nil:
		return false
	case x.use != forXML:
		return x.tryPayloadKey(k, x.tryOften)
	case slices.ContainsFunc(k.ready[:k.stated], x.try):
		return true
	}
	users := k.found.spellings(k.User.spellings(make([]User, 0, 16)))
	if k.upload != nil { // a server may hand a client its CSK
		users = k.upload.openedBy.user().spellings(users)
	}
	for _, party := range x.parties.all() {
		users = party.spellings(users)
	}
	return slices.ContainsFunc(users, func(user User) bool {
		return user != k.User && x.tryOften(k, recipe{user: user, id: k.ID})
	})
}

// tryPayloadKey derives with the ID on the wire and, in case that is a GUK-ID,
// with each ID of the key's own.
func (x *search) tryPayloadKey(k *key, try func(*key, recipe) bool) bool {
	return try(k, recipe{use: x.use, id: x.id}) ||
		k.ID != x.id && try(k, recipe{use: x.use, id: k.ID}) ||
		k.upload != nil && k.upload.id != k.ID && k.upload.id != x.id && try(k, recipe{use: x.use, id: k.upload.id})
}

// ofParties tries the stored keys and the uploads of the message's parties.
func (x *search) ofParties() bool {
	for _, party := range x.parties.all() {
		keys := x.index.byUser[party.canonical()]
		for _, k := range keys[max(len(keys)-few, 0):] {
			if (!x.named || k.ID == x.id) && x.tryLikely(k) {
				return true
			}
		}
	}
	return slices.ContainsFunc(x.index.uploadsOf(x.parties), func(u *upload) bool {
		return (!x.named || u.id == x.id) && x.tryLikely(x.keyOf(u))
	})
}

// amongPending opens the uploads under the named ID, newest first, if the keys
// that are at hand don't fit.
func (x *search) amongPending() bool {
	if keys := x.index.byID[x.id]; len(keys) <= few && slices.ContainsFunc(keys, x.tryLikely) {
		return true
	}
	pending := x.index.pending[x.id]
	if len(pending) == 0 {
		return false
	}
	ok := x.drain(&pending)
	x.index.pending[x.id] = pending
	return ok
}

func (x *search) drain(pending *[]*upload) bool {
	for len(*pending) > 0 {
		u := (*pending)[len(*pending)-1]
		*pending = (*pending)[:len(*pending)-1]
		if !u.tried && x.tryLikely(x.keyOf(u)) {
			return true
		}
	}
	return false
}

func (x *search) amongNamed() bool {
	keys := x.index.byID[x.id]
	again := x.miss.due(len(keys), *x.debt)
	if len(keys) > few && again && x.withParties(keys) {
		return true
	}
	limit := maxDebt
	if len(keys) > 0 && keys[0].User != "" { // a long shot must leave some for keys with no user
		limit /= 8
	}
	return x.withIdentities(keys, again, limit)
}

func (x *search) amongAllXPKs() bool {
	keys := x.index.xpks
	again := x.miss.due(len(keys), *x.debt)
	if !again && len(keys) > few {
		return false
	}
	if x.withParties(keys) {
		return true
	}
	// Every key with every identity could use up what the step above needs.
	return x.withIdentities(slices.DeleteFunc(slices.Clone(keys), (*key).hasOneUser), again, maxDebt/2)
}

// hasOneUser reports whether trying more users with k is pointless.
func (k *key) hasOneUser() bool { return k.proven && k.Type != SPK }

// withParties tries many keys as they are known, then with the message's parties.
func (x *search) withParties(keys []*key) bool {
	if len(keys) > few {
		*x.debt += debt(len(keys) / 4) // a ready cipher is cheaper than a derivation
	}
	for _, k := range slices.Backward(keys) {
		if slices.ContainsFunc(k.ready, x.try) {
			return true
		}
	}
	if len(keys) <= few {
		return slices.ContainsFunc(keys, x.tryLikely)
	}
	for _, userless := range []bool{true, false} {
		for _, user := range x.parties.all() {
			if user == "" || *x.debt > maxDebt || !userless && *x.debt > maxDebt/8 {
				continue
			}
			for _, k := range keys {
				if (k.User == "") == userless && !k.hasOneUser() && x.tryOnce(k, recipe{user: user, id: k.ID}) {
					return true
				}
			}
		}
	}
	return false
}

// withIdentities tries keys with the identities seen, newest first: all of them
// again, or only those that are new since the last call.
func (x *search) withIdentities(keys []*key, again bool, limit debt) bool {
	if again {
		x.miss.identities = 0
	}
	if len(keys) == 0 {
		return false
	}
	users := x.identities.since(x.miss.identities)
	for _, user := range slices.Backward(users) {
		if *x.debt > limit && len(users)*len(keys) > few {
			x.searches.cutShort = true
			return false
		}
		for _, k := range keys {
			if x.tryOnce(k, recipe{user: user, id: k.ID}) {
				return true
			}
		}
	}
	x.miss.identities = x.identities.count()
	return false
}

// amongPayloadKeys takes an ID of purpose 0 for a GUK-ID, which any GMK may be behind.
func (x *search) amongPayloadKeys() bool {
	keys := x.index.byID[x.id]
	if x.id.Type() == GMK {
		keys = x.index.gmks
	}
	switch again := x.miss.due(len(keys), *x.debt); {
	case len(keys) <= few:
		if slices.ContainsFunc(keys, x.tryLikely) {
			return true
		}
	case again && *x.debt > maxDebt:
		x.searches.cutShort = true
	case again:
		if slices.ContainsFunc(keys, func(k *key) bool { return x.tryPayloadKey(k, x.tryOnce) }) {
			return true
		}
	}
	return x.id.Type() == GMK && x.drain(&x.index.pendingGMKs)
}
