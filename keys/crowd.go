package keys

import "locsniff/keys/internal/gcm"

// maxCrowd bounds a crowd, whose members take 200 bytes each.
const maxCrowd = 1 << 16

// A crowd is many keys that nothing on the wire tells apart: they share one ID, or the traffic names
// none. Each new user's key is found only by trying them, so a trial must be cheap. It decrypts one
// AES block, and goes on to the GCM tag only if that is ASCII, as XML nearly always starts.
type crowd struct {
	// members has first those that have opened something, which a new user is least likely to have.
	members []member
	sieve   gcm.Sieve // has their XML keys, in the same order
	claimed int
	seen    int // how many keys have been looked at to become members
}

type member struct {
	key  *key
	user User
}

// crowdID is the key ID on the wire, if there is one.
type crowdID struct {
	id    ID
	named bool
}

// amongCrowd tries each of many keys with the user that it is known by.
func (x *search) amongCrowd(keys []*key) bool {
	if x.use != forXML || len(keys) <= few || len(keys) > maxCrowd {
		return false
	}
	id := crowdID{x.id, x.named}
	c := x.index.crowds[id]
	if c == nil {
		c = new(crowd)
		x.index.crowds[id] = c
	}
	c.admit(keys)

	if i, found := x.amongMembers(c, c.claimed, len(c.members)); found {
		c.members[i], c.members[c.claimed] = c.members[c.claimed], c.members[i]
		c.sieve.Swap(i, c.claimed)
		c.claimed++
		return true
	}
	_, found := x.amongMembers(c, 0, c.claimed)
	return found
}

// amongMembers tries those in a range of places, and returns the place of the one that fits.
func (x *search) amongMembers(c *crowd, from, to int) (place int, found bool) {
	for {
		place = c.sieve.NextASCII(from, to, (*[gcm.IVSize]byte)(x.iv), x.sealed)
		if place == to {
			return 0, false
		}
		if m := c.members[place]; x.tryOnce(m.key.derivedWith(forXML, m.user)) {
			return place, true
		}
		from = place + 1
	}
}

// admit takes in the keys that have been added to the list since the last call.
func (c *crowd) admit(keys []*key) {
	for _, k := range keys[c.seen:] {
		if user := k.user(); user != "" {
			c.members = append(c.members, member{k, user})
			c.sieve.Add(k.derivedWith(forXML, user).xmlKey())
		}
	}
	c.seen = len(keys)
}
