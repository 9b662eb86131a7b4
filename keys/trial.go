package keys

import (
	"hash/maphash"
	"slices"
)

// A trial tries keys on one ciphertext. Its methods report whether a key fitted.
// If so, match is that key, and the plaintext has been appended to dst.
type trial struct {
	*Opener
	*kit
	ciphertext
	dst   []byte
	match match
}

// run appends the plaintext to dst.
func (t *trial) run(o *Opener, dst []byte) ([]byte, Result) {
	t.Opener, t.kit, t.dst = o, o.kit(), slices.Grow(dst, len(t.sealed))
	opened := len(t.sealed) >= tagSize && (t.withKnown() || o.searching && t.withAny(o.store.search(t.ciphertext)))
	if !opened {
		return dst, o.failure(&t.ciphertext)
	}
	id := t.id
	if !t.named {
		id = t.match.info.ID
	}
	return t.dst, Result{Outcome: Opened, ID: id, Named: t.named, Key: t.match.info, Direct: t.match.direct}
}

// withKnown tries what needs no search. The searcher adds a binding only when no listed
// one works, so a worker finds the same one whenever it reads the lists.
func (t *trial) withKnown() bool {
	t.keepTo(t.store)
	slot := slotList(t.use, &t.ciphertext)
	if t.named && t.withRecent(slot) {
		return true
	}
	settled, leg := &t.store.settled, legList(t.use, &t.ciphertext)
	switch {
	case t.withRecent(leg):
	case t.withStored() || t.withAny(settled.inSlot(&t.ciphertext)):
		t.recent.put(slot, t.match)
	case t.withAny(settled.list(leg)):
		t.recent.put(leg, t.match)
	default:
		return false
	}
	return true
}

func (t *trial) withRecent(list listID) bool {
	t.match = t.recent.Get(list)
	return t.match.info != nil && t.withMatch()
}

// withStored tries the stored keys that have the named ID, if they are few.
func (t *trial) withStored() bool {
	keys := t.store.files().byID.Get(t.id)
	if !t.named || len(keys) > few {
		return false
	}
	var stated [2]binding
	for _, k := range slices.Backward(keys) {
		for _, b := range k.stated(stated[:0], t.use) {
			if t.with(b, &k.Info) {
				return true
			}
		}
	}
	return false
}

func (t *trial) withAny(list *link) bool {
	const short, maxShortcuts = 2, 1 << 14
	var at shortcut
	for l, n := list, 0; l != nil; l, n = l.next, n+1 {
		if n == short {
			at = shortcut{list, maphash.Comparable(hashSeed, t.parties)}
			if last := t.shortcuts[at]; last != nil && t.with(last.binding, last.info) {
				return true
			}
		}
		if !t.with(l.binding, l.info) {
			continue
		}
		if n >= short {
			if t.shortcuts == nil || len(t.shortcuts) == maxShortcuts {
				t.shortcuts = map[shortcut]*link{}
			}
			t.shortcuts[at] = l
		}
		return true
	}
	return false
}

func (t *trial) with(b binding, info *Info) bool {
	t.match = match{info: info, direct: b.direct}
	switch {
	case b.isUsual():
		t.match.xmlKey = b.xmlKey()
		return t.withMatch()
	case len(t.store.files().keys) > 4*maxCiphers: // it would be gone from the cache before its next use
		t.match.cipher = b.newUnsealer()
	default:
		t.match.cipher = t.ciphers.get(b)
	}
	return t.match.cipher != nil && t.withMatch()
}

func (t *trial) withMatch() bool {
	cipher := t.match.cipher
	if cipher == nil {
		t.usual.SetKey(&t.match.xmlKey)
		cipher = &t.usual
	}
	out, err := cipher.Open(t.dst, t.iv, t.sealed, t.context)
	if err == nil {
		t.dst = out
	}
	return err == nil
}
