package keys

import (
	"hash/maphash"
	"slices"
)

const (
	xmlIVSize = 12
	tagSize   = 16
)

// An Opener decrypts with the keys of a Store. One goroutine uses it at a time.
type Opener struct {
	store     *Store
	searching bool
	ciphers   cipherCache
	recent    recentMatches
	// shortcuts says which binding of a long list these parties used last, as
	// when many users' messages pass between two servers.
	shortcuts map[shortcut]*link
}

type shortcut struct {
	list    *link
	parties uint64 // a hash; a collision costs only time
}

// Searcher returns the one Opener that searches for keys and users, opens MIKEY
// messages, and shares what it finds with the others.
func (s *Store) Searcher() *Opener { return &s.searcher }

// Opener returns an Opener for one worker goroutine. It succeeds only where the
// Searcher would, with the same Result, and changes nothing in the Store. After
// a failure, unless the Store is Empty, ask the Searcher for the final word.
// Doing that in capture order gives the same results with any number of workers.
func (s *Store) Opener() *Opener { return &Opener{store: s} }

// A ciphertext is anything that a key protects, and what is known of its key.
type ciphertext struct {
	use                 use
	id                  ID
	named               bool
	parties             Parties
	iv, sealed, context []byte
}

// open appends the plaintext to dst, which has room for it.
func (c *ciphertext) open(dst []byte, cipher unsealer) ([]byte, bool) {
	if cipher == nil {
		return nil, false
	}
	out, err := cipher.Open(dst, c.iv, c.sealed, c.context)
	return out, err == nil
}

// OpenXML decrypts a CipherValue: IV, ciphertext and tag, already decoded from
// base64. If there was a KeyName, named is true and id is its value. The
// plaintext is appended to dst; on failure dst's content is returned as it was.
func (o *Opener) OpenXML(dst, sealed []byte, id ID, named bool, p *Parties) ([]byte, Result) {
	c := ciphertext{use: forXML, named: named, parties: p.orNobody()}
	if named {
		c.id = id
	}
	if len(sealed) >= xmlIVSize {
		c.iv, c.sealed = sealed[:xmlIVSize], sealed[xmlIVSize:]
	}
	return o.open(dst, &c)
}

func (o *Opener) open(dst []byte, c *ciphertext) ([]byte, Result) {
	if len(c.sealed) < tagSize {
		return dst, o.failure(c)
	}
	dst = slices.Grow(dst, len(c.sealed)-tagSize)
	out, used := o.openKnown(dst, c)
	if used.info == nil && o.searching {
		out, used = o.openWithAny(dst, c, o.store.search(*c))
	}
	if used.info == nil {
		return dst, o.failure(c)
	}
	r := Result{Outcome: Opened, ID: c.id, Named: c.named, Key: used.info, Direct: used.direct}
	if !c.named {
		r.ID = used.info.ID
	}
	return out, r
}

// openKnown tries what needs no search. The searcher adds a binding only when no listed
// one works, so a worker finds the same one whenever it reads the lists.
func (o *Opener) openKnown(dst []byte, c *ciphertext) (out []byte, used match) {
	settled := &o.store.settled
	o.recent.keepTo(settled.era.Load())
	slot := slotList(c.use, c)
	if c.named {
		out, used = o.recent.open(dst, c, slot)
	}
	if used.info != nil {
		return out, used
	}
	leg := legList(c.use, c)
	out, used = o.recent.open(dst, c, leg)
	if used.info != nil {
		return out, used
	}

	out, used = o.openWithStored(dst, c)
	if used.info == nil {
		out, used = o.openWithAny(dst, c, settled.inSlot(c))
	}
	if used.info != nil {
		o.recent.put(slot, used)
		return out, used
	}
	out, used = o.openWithAny(dst, c, settled.list(leg))
	if used.info != nil {
		o.recent.put(leg, used)
	}
	return out, used
}

// openWithStored tries the stored keys that have the named ID, if they are few.
func (o *Opener) openWithStored(dst []byte, c *ciphertext) ([]byte, match) {
	keys := o.store.files().byID[c.id]
	if !c.named || len(keys) > few {
		return nil, match{}
	}
	var stated [2]binding
	for _, k := range slices.Backward(keys) {
		for _, b := range k.stated(stated[:0], c.use) {
			if out, used := o.openWith(dst, c, b, &k.Info); used.info != nil {
				return out, used
			}
		}
	}
	return nil, match{}
}

func (o *Opener) openWith(dst []byte, c *ciphertext, b binding, info *Info) ([]byte, match) {
	if len(o.store.files().keys) > 4*maxCiphers { // it would be gone from the cache before its next use
		return match{b.newUnsealer(), info, b.direct}.open(dst, c)
	}
	return match{o.ciphers.get(b), info, b.direct}.open(dst, c)
}

func (o *Opener) openWithAny(dst []byte, c *ciphertext, list *link) ([]byte, match) {
	const short, maxShortcuts = 2, 1 << 14
	var at shortcut
	for l, n := list, 0; l != nil; l, n = l.next, n+1 {
		if n == short {
			at = shortcut{list, maphash.Comparable(hashSeed, c.parties)}
			if last := o.shortcuts[at]; last != nil {
				if out, used := o.openWith(dst, c, last.binding, last.info); used.info != nil {
					return out, used
				}
			}
		}
		out, used := o.openWith(dst, c, l.binding, l.info)
		if used.info == nil {
			continue
		}
		if n >= short {
			if o.shortcuts == nil || len(o.shortcuts) == maxShortcuts {
				o.shortcuts = map[shortcut]*link{}
			}
			o.shortcuts[at] = l
		}
		return out, used
	}
	return nil, match{}
}

func (o *Opener) failure(c *ciphertext) Result {
	r := Result{Outcome: NoKey, ID: c.id, Named: c.named}
	var k *key
	if o.searching {
		k = o.store.keyMeantFor(c)
	} else if keys := o.store.files().byID[c.id]; c.named && len(keys) > 0 {
		k = keys[len(keys)-1]
	}
	if k != nil {
		r.Outcome, r.Key = BadKey, &k.Info
	}
	if k != nil && !c.named {
		r.ID = k.ID
	}
	return r
}

// keyMeantFor returns the key to blame for a failure, if there is one.
func (s *Store) keyMeantFor(c *ciphertext) *key {
	for _, party := range c.parties.all() {
		for _, k := range s.keysOf(party) {
			// An SPK's user is a server, which is a party to its clients' messages too.
			if c.named && k.ID == c.id || !c.named && k.Type != SPK {
				return k
			}
		}
	}
	if keys := s.keysWithID(c.id); c.named && len(keys) > 0 {
		return keys[0]
	}
	return nil
}
