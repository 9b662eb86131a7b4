// Package lookup has a hash table for state that is kept for each of a nation's users.
//
// Beside Go's map it takes about half the room, and finds an entry with one read from memory and not three.
package lookup

import (
	"hash/maphash"
	"iter"
	"math/bits"
)

// Table is a map that keeps a 64-bit hash in place of each key. The hash is seeded at random, so no input can aim at
// a collision, and among a million keys the odds of one are 1 in 30 million. The zero value is empty.
type Table[K comparable, V any] struct {
	// parts share out the range of hashes evenly. A large table grows by adding parts, and so leaves no garbage.
	parts []part[V]
	// room is how many entries it takes before it grows.
	count, room int
}

type hash uint64

const free hash = 0

var seed = maphash.MakeSeed()

func hashOf[K comparable](key K) hash { return max(hash(maphash.Comparable(seed, key)), free+1) }

// locate returns the part that a hash belongs to. The table must have room.
func (t *Table[K, V]) locate(h hash) *part[V] {
	i, _ := bits.Mul64(uint64(h), uint64(len(t.parts)))
	return &t.parts[i]
}

// Len returns the number of entries.
func (t *Table[K, V]) Len() int { return t.count }

// Get returns the value of a key, or the zero value.
func (t *Table[K, V]) Get(key K) V {
	value, _ := t.Find(key)
	return value
}

// Find is Get, and says whether the key is there.
func (t *Table[K, V]) Find(key K) (value V, found bool) {
	if s := t.entry(key); s != nil {
		return s.value, true
	}
	return value, false
}

// entry returns the slot of a key, or nil.
func (t *Table[K, V]) entry(key K) *slot[V] {
	if t.count == 0 {
		return nil
	}
	h := hashOf(key)
	p := t.locate(h)
	if s := &p.slots[p.find(h)]; s.hash != free {
		return s
	}
	return nil
}

// Put adds or replaces an entry.
func (t *Table[K, V]) Put(key K, value V) {
	if t.count >= t.room {
		t.Reserve(max(2*t.room, 3))
	}
	h := hashOf(key)
	if t.locate(h).put(slot[V]{value, h}) {
		t.count++
	}
}

// partRoom is the most entries that a part is made for.
const partRoom = 3 << 11

// Reserve makes room for so many entries in all.
func (t *Table[K, V]) Reserve(entries int) {
	if entries <= t.room {
		return
	}
	old, parts := t.parts, 1<<bits.Len(uint((entries-1)/partRoom))
	each := (entries + parts - 1) / parts
	slots := each + (each+2)/3 // a quarter stays free, which keeps searches short
	t.parts, t.room = make([]part[V], parts), parts*each
	var spare []slot[V] // of the old part that was emptied last
	heirs := parts / max(len(old), 1)
	for i := range t.parts {
		t.parts[i], spare = newPart(spare, slots, parts), nil
		if len(old) > 0 && (i+1)%heirs == 0 { // all that take over from an old part are there
			for s := range old[i/heirs].all {
				t.locate(s.hash).put(s)
			}
			spare = old[i/heirs].slots
		}
	}
}

// Delete removes an entry, if it is there.
func (t *Table[K, V]) Delete(key K) {
	if h := hashOf(key); t.count > 0 && t.locate(h).delete(h) {
		t.count--
	}
}

// Clear removes every entry, and keeps their room.
func (t *Table[K, V]) Clear() {
	for i := range t.parts {
		clear(t.parts[i].slots)
		t.parts[i].count = 0
	}
	t.count = 0
}

// Values yields the values in an order that differs from run to run. The table must not change meanwhile.
func (t *Table[K, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for i := range t.parts {
			for s := range t.parts[i].all {
				if !yield(s.value) {
					return
				}
			}
		}
	}
}
