package keys

import (
	"crypto/cipher"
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
	// shortcuts says which binding of a long list these parties used last, as
	// when many users share one key ID.
	shortcuts map[shortcut]*binding
}

type shortcut struct {
	list    *link
	parties uint64 // a hash; a collision costs only time
}

var partiesSeed = maphash.MakeSeed()

// Searcher returns the one Opener that searches for keys and users, opens MIKEY
// messages, and shares what it finds with the others.
func (s *Store) Searcher() *Opener { return &s.searcher }

// Opener returns an Opener for one worker goroutine. It succeeds only where the
// Searcher would, with the same Result, and changes nothing in the Store. After
// a failure, unless the Store is Empty, ask the Searcher for the final word.
// Doing that in capture order gives the same results with any number of workers.
func (s *Store) Opener() *Opener { return &Opener{store: s} }

// A ciphertext is anything protected by AES-GCM, and what is known of its key.
type ciphertext struct {
	use                 use
	id                  ID
	named               bool
	parties             Parties
	iv, sealed, context []byte
}

// open appends the plaintext to dst, which has room for it.
func (c *ciphertext) open(dst []byte, gcm cipher.AEAD) ([]byte, bool) {
	if gcm == nil {
		return nil, false
	}
	out, err := gcm.Open(dst, c.iv, c.sealed, c.context)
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
	if len(c.sealed) >= tagSize {
		dst = slices.Grow(dst, len(c.sealed)-tagSize)
		out, b := o.openKnown(dst, c)
		if b == nil && o.searching {
			if b = o.store.search(*c); b != nil {
				out, _ = c.open(dst, b.cipher())
			}
		}
		if b != nil {
			r := Result{Outcome: Opened, ID: c.id, Named: c.named, Key: b.info, Direct: b.direct}
			if !c.named {
				r.ID = b.info.ID
			}
			return out, r
		}
	}
	return dst, o.failure(c)
}

// openKnown tries what needs no search. A binding is settled only after these
// lists failed, so whichever moment they are read at, the same one matches.
func (o *Opener) openKnown(dst []byte, c *ciphertext) ([]byte, *binding) {
	if c.named {
		if out, b := o.openWithAny(dst, c, o.store.fixed[c.use.slot(c.id)]); b != nil {
			return out, b
		}
	}
	return o.openWithAny(dst, c, o.store.settledFor(c))
}

func (s *Store) settledFor(c *ciphertext) *link {
	var list any
	if c.named {
		list, _ = s.settled.Load(c.use.slot(c.id))
	} else {
		list, _ = s.settled.Load(c.parties.leg())
	}
	head, _ := list.(*link)
	return head
}

func (o *Opener) openWithAny(dst []byte, c *ciphertext, list *link) ([]byte, *binding) {
	const short, maxShortcuts = 2, 1 << 14
	var at shortcut
	for l, n := list, 0; l != nil; l, n = l.next, n+1 {
		if n == short {
			at = shortcut{list, maphash.Comparable(partiesSeed, c.parties)}
			if b := o.shortcuts[at]; b != nil {
				if out, ok := c.open(dst, b.cipher()); ok {
					return out, b
				}
			}
		}
		out, ok := c.open(dst, l.cipher())
		if !ok {
			continue
		}
		if n >= short {
			if o.shortcuts == nil || len(o.shortcuts) == maxShortcuts {
				o.shortcuts = map[shortcut]*binding{}
			}
			o.shortcuts[at] = l.binding
		}
		return out, l.binding
	}
	return nil, nil
}

func (o *Opener) failure(c *ciphertext) Result {
	r := Result{Outcome: NoKey, ID: c.id, Named: c.named}
	var k *key
	if o.searching {
		k = o.store.keyMeantFor(c)
	} else if l := o.store.fixed[c.use.slot(c.id)]; c.named && l != nil {
		k = l.info.key
	}
	if k != nil {
		if r.Outcome, r.Key = BadKey, &k.Info; !c.named {
			r.ID = k.ID
		}
	}
	return r
}

// keyMeantFor returns the key to blame for a failure, if there is one.
func (s *Store) keyMeantFor(c *ciphertext) *key {
	for _, party := range c.parties.all() {
		for _, k := range s.index.byUser[party.canonical()] {
			// An SPK's user is a server, which is a party to its clients' messages too.
			if c.named && k.ID == c.id || !c.named && k.Type != SPK {
				return k
			}
		}
	}
	if keys := s.index.byID[c.id]; c.named && len(keys) > 0 {
		return keys[0]
	}
	return nil
}
