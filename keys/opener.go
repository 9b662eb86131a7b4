package keys

import "locsniff/keys/internal/gcm"

const (
	xmlIVSize = 12
	tagSize   = 16
)

// An Opener decrypts with the keys of a Store. One goroutine uses it at a time.
type Opener struct {
	store     *Store
	searching bool
	// kit is a function, as a keyfile.Secret has one, so that fmt cannot look inside.
	kit func() *kit
}

// A kit is one Opener's caches: its ciphers, and the keys that have worked.
type kit struct {
	// files and era are the store's when the caches were filled. If either changes, keepTo empties them.
	files *keyFiles
	era   uint32

	ciphers cipherCache
	recent  recentMatches
	// shortcuts says which binding of a long list these parties used last, as
	// when many users' messages pass between two servers.
	shortcuts map[shortcut]*link
	// usual is one cipher that is given a new key for each match with no cached cipher.
	usual gcm.Cipher
	// ready is what the files have for readySlot, which spares the further elements of a message a look-up.
	ready     readyKey
	readySlot listID
}

// keepTo forgets everything if keys have been taken out of the store since the last call.
func (k *kit) keepTo(s *Store) {
	if files, era := s.files(), s.settled.era.Load(); k.files != files || k.era != era {
		*k = kit{files: files, era: era, readySlot: noSlot}
	}
}

// noSlot is a list that no ciphertext has, and marks an empty cache.
const noSlot = ^listID(0)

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
func (s *Store) Opener() *Opener {
	k := new(kit)
	return &Opener{store: s, kit: func() *kit { return k }}
}

// A ciphertext is anything that a key protects, and what is known of its key.
type ciphertext struct {
	use                 use
	id                  ID
	named               bool
	parties             Parties
	iv, sealed, context []byte
}

// OpenXML decrypts a CipherValue: IV, ciphertext and tag, already decoded from
// base64. If there was a KeyName, named is true and id is its value. The
// plaintext is appended to dst; on failure dst's content is returned as it was.
func (o *Opener) OpenXML(dst, sealed []byte, id ID, named bool, p *Parties) ([]byte, Result) {
	var c ciphertext // filled in place, as every encrypted element comes this way
	c.use, c.named = forXML, named
	if p != nil {
		c.parties = *p
	}
	if named {
		c.id = id
	}
	if len(sealed) >= xmlIVSize {
		c.iv, c.sealed = sealed[:xmlIVSize], sealed[xmlIVSize:]
	}
	return o.open(dst, &c)
}

// openReady decrypts XML or a URI whose key and user are both in a key file, with no search. Otherwise the key is nil.
func (o *Opener) openReady(dst []byte, c *ciphertext) (opened []byte, key *Info) {
	if !c.named {
		return nil, nil
	}
	k := o.kit()
	k.keepTo(o.store)
	if slot := slotList(c.use, c); k.readySlot != slot {
		k.readySlot, k.ready = slot, k.files.ready().Get(slot)
	}
	if k.ready.info == nil {
		return nil, nil
	}
	k.usual.SetKey(&k.ready.xmlKey)
	opened, err := k.usual.Open(dst, c.iv, c.sealed, nil)
	if err != nil {
		return nil, nil
	}
	return opened, k.ready.info
}

func (o *Opener) open(dst []byte, c *ciphertext) ([]byte, Result) {
	if opened, key := o.openReady(dst, c); key != nil {
		return opened, Result{Outcome: Opened, ID: c.id, Named: true, Key: key}
	}
	t := trial{ciphertext: *c}
	return t.run(o, dst)
}

func (o *Opener) failure(c *ciphertext) Result {
	r := Result{Outcome: NoKey, ID: c.id, Named: c.named}
	var k *key
	if o.searching {
		k = o.store.keyMeantFor(c)
	} else if keys := o.store.files().byID.Get(c.id); c.named && len(keys) > 0 {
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
