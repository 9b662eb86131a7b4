package keys

import "slices"

// few is the size up to which a list of keys is always tried in full, even after failures.
const few = 8

// A search looks for the binding that opens one ciphertext, likeliest first.
// The GCM tag makes a false match impossible in practice.
type search struct {
	*Store
	ciphertext
	miss   *miss
	budget *searchBudget
	found  binding
}

// search returns the binding that opens c, and shares it with the other Openers, or returns nil.
func (s *Store) search(c ciphertext) *link {
	if s.Empty() {
		return nil
	}
	c.parties = c.parties.bounded()
	x := search{Store: s, ciphertext: c, budget: &s.searches.named}
	if !c.named {
		x.budget = &s.searches.unnamed
	}
	s.searches.scratch = slices.Grow(s.searches.scratch[:0], len(c.sealed))
	if !x.run() {
		x.budget.refund(refundForFailure)
		s.searches.remember(s.missFor(&c), &c)
		return nil
	}
	x.budget.refund(refundForSuccess)
	if x.miss != nil {
		x.miss.progress = progress{}
	}
	return s.settle(&c, x.found)
}

func (x *search) run() bool {
	if x.ofParties() || x.ofLeg() {
		return true
	}
	switch {
	case !x.named && x.use == forFloor:
		return x.amongLatestUploads() || x.amongUserless(x.index.xpks)
	case !x.named:
		return x.amongAllXPKs()
	case x.amongPending():
		return true
	case x.use.needsUser():
		return x.amongNamed()
	case x.id.Type() == GMK: // it may be a GUK-ID, which any GMK may be behind
		return x.amongUserless(x.index.gmks) || x.use != forFloor && x.drain(&x.index.pendingGMKs)
	}
	return x.amongUserless(x.keysWithID(x.id))
}

func (s *Store) settle(c *ciphertext, b binding) *link {
	if s.settled.links >= s.maxSettled() {
		s.settled.prune(func(*key) bool { return true })
	}
	k := b.key
	k.proven, k.lastUsed = true, s.clock.elapsed
	if b.user != "" && b.user != k.User {
		b.user = b.user.kept()
		k.found = b.user
	}
	return s.settled.add(c, b, s.isCrowded(c.id))
}

// due reports whether to try all of that many keys again, and not only those added since the last failure.
func (x *search) due(keys int) bool {
	x.miss = x.missFor(&x.ciphertext)
	return x.miss.due(keys, *x.budget)
}

// try tries a binding and caches its cipher, because the next message that fails will try it again.
func (x *search) try(b binding) bool { return x.tryWith(b, x.searcher.kit().ciphers.get(b)) }

// tryOnce tries an unlikely binding, without caching its cipher.
func (x *search) tryOnce(b binding) bool {
	x.budget.spent++
	return x.tryWith(b, b.newUnsealer())
}

func (x *search) tryWith(b binding, cipher unsealer) bool {
	if cipher == nil {
		return false
	}
	_, err := cipher.Open(x.searches.scratch, x.iv, x.sealed, x.context)
	if err == nil {
		x.found = b
	}
	return err == nil
}

// tryAsKnown tries a key derived with each user that it is known to have, and then with no derivation.
func (x *search) tryAsKnown(k *key) bool {
	var stated [2]binding
	return k.found != "" && x.try(k.derivedWith(x.use, k.found)) || slices.ContainsFunc(k.stated(stated[:0], x.use), x.try)
}

// tryLikely tries a key in the ways that its origin and the message suggest.
func (x *search) tryLikely(k *key) bool {
	switch {
	case k == nil:
		return false
	case !x.use.needsUser():
		return x.tryUserless(k, x.try)
	case x.tryAsKnown(k):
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
		return user != k.User && user != k.found && x.try(k.derivedWith(x.use, user))
	})
}

// tryUserless tries a key for a use that needs no user. For a payload it derives with
// the ID on the wire and, in case that is a GUK-ID, with each ID of the key's own.
func (x *search) tryUserless(k *key, try func(binding) bool) bool {
	if x.use == forFloor {
		return x.tryFloorKey(k, try)
	}
	with := func(id ID) bool { return try(binding{k, recipe{use: x.use, id: id}}) }
	return with(x.id) || k.ID != x.id && with(k.ID) ||
		k.upload != nil && k.upload.id != k.ID && k.upload.id != x.id && with(k.upload.id)
}

func (x *search) tryFloorKey(k *key, try func(binding) bool) bool {
	for _, rand := range x.randsOf(k) {
		for _, session := range floorSessions {
			if try(binding{k, recipe{use: forFloor, id: k.ID, session: session, rand: rand}}) {
				return true
			}
		}
	}
	return false
}

// ofParties tries the stored keys and the uploads of the message's parties.
func (x *search) ofParties() bool {
	for _, party := range x.parties.all() {
		keys := x.keysOf(party)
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

// ofLeg tries the key that has opened XML between the same parties, for another use.
func (x *search) ofLeg() bool {
	l := x.settled.onLeg(forXML, &x.ciphertext)
	return x.use != forXML && l != nil && x.tryLikely(l.key)
}

// amongPending opens the uploads under the named ID, newest first, if the keys
// that are at hand don't fit.
func (x *search) amongPending() bool {
	if keys := x.keysWithID(x.id); len(keys) <= few && slices.ContainsFunc(keys, x.tryLikely) || x.amongCrowd(keys) {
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

// amongLatestUploads is for floor control with no MKI, which has no parties to go by either.
func (x *search) amongLatestUploads() bool {
	return slices.ContainsFunc(x.uploads[max(len(x.uploads)-few, 0):], func(u *upload) bool {
		return u.id.Type().protectsXML() && x.tryLikely(x.keyOf(u))
	})
}

func (x *search) amongNamed() bool {
	keys := x.keysWithID(x.id)
	inFull := x.due(len(keys))
	if len(keys) > few && inFull && x.withParties(keys) {
		return true
	}
	limit := maxSpent
	if len(keys) > 0 && keys[0].User != "" { // a long shot must leave some for keys with no user
		limit /= 8
	}
	return x.withIdentities(keys, inFull, limit)
}

func (x *search) amongAllXPKs() bool {
	keys := x.index.xpks
	inFull := x.due(len(keys))
	if !inFull && len(keys) > few {
		return false
	}
	if x.amongCrowd(keys) || x.withParties(keys) {
		return true
	}
	// Trying every key with every identity gets only half the budget, so that the cheaper trials above never run out.
	return x.withIdentities(slices.DeleteFunc(slices.Clone(keys), (*key).hasOneUser), inFull, maxSpent/2)
}

// hasOneUser reports whether k has already opened something, and so has its user. Only an SPK can have several.
func (k *key) hasOneUser() bool { return k.proven && k.Type != SPK }

// withParties tries many keys as they are known, then with the message's parties.
func (x *search) withParties(keys []*key) bool {
	x.budget.spendOnKnown(len(keys))
	for _, k := range slices.Backward(keys) {
		if x.tryAsKnown(k) {
			return true
		}
	}
	if len(keys) <= few {
		return slices.ContainsFunc(keys, x.tryLikely)
	}
	for _, userless := range []bool{true, false} {
		for _, user := range x.parties.all() {
			if user == "" || x.budget.spent > maxSpent || !userless && x.budget.spent > maxSpent/8 {
				continue
			}
			for _, k := range keys {
				if (k.User == "") == userless && !k.hasOneUser() && x.tryOnce(k.derivedWith(x.use, user)) {
					return true
				}
			}
		}
	}
	return false
}

// withIdentities tries keys with the identities seen, newest first: all of them,
// or only those that are new since the last call.
func (x *search) withIdentities(keys []*key, inFull bool, limit int) bool {
	if inFull {
		x.miss.identities = 0
	}
	if len(keys) == 0 {
		return false
	}
	users := x.identities.since(x.miss.identities)
	for _, user := range slices.Backward(users) {
		if x.budget.spent > limit && len(users)*len(keys) > few {
			x.searches.cutShort = true
			return false
		}
		for _, k := range keys {
			if x.tryOnce(k.derivedWith(x.use, user)) {
				return true
			}
		}
	}
	x.miss.identities = x.identities.count()
	return false
}

// amongUserless tries keys for a use that needs no user.
func (x *search) amongUserless(keys []*key) bool {
	switch inFull := x.due(len(keys)); {
	case len(keys) <= few:
		return slices.ContainsFunc(keys, x.tryLikely)
	case inFull && x.budget.spent > maxSpent:
		x.searches.cutShort = true
	case inFull:
		return slices.ContainsFunc(keys, func(k *key) bool { return x.tryUserless(k, x.tryOnce) })
	}
	return false
}
