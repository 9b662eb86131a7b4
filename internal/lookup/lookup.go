// Package lookup has a hash table for state that is kept for each of a nation's users.
//
// Beside Go's map it takes about half the room, finds an entry with one read from memory and not three,
// and can be asked for that read ahead of time.
package lookup

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"unsafe"

	"locsniff/internal/prefetch"
)

// Table is a map that keeps a 64-bit hash in place of each key. The hash is seeded at random, so no input can aim at
// a collision, and among a million keys the odds of one are 1 in 30 million. The zero value is empty.
//
// A key of eight bytes is compared bit for bit, so it must be no float, and have no padding.
type Table[K comparable, V any] struct {
	// An entry lies in its home slot, or in the first free one after that (Knuth, TAOCP 6.4, algorithms L and R).
	slots []slot[V]
	count int
}

type slot[V any] struct {
	value V
	hash  hash
}

type hash uint64

const free hash = 0

var seed = maphash.MakeSeed()

// wordSeed is to keys of one word what seed is to the others.
var wordSeed = maphash.String(seed, "")

func hashOf[K comparable](key K) hash {
	// A number or a pointer needs only to be scattered, which is far quicker. Each step can be undone, so they stay distinct.
	if bits.UintSize == 64 && unsafe.Sizeof(key) == 8 {
		const goldenRatio = 0x9e3779b97f4a7c15
		h := (*(*uint64)(unsafe.Pointer(&key)) ^ wordSeed) * goldenRatio
		return max(hash((h^h>>32)*goldenRatio), free+1)
	}
	return max(hash(maphash.Comparable(seed, key)), free+1)
}

func (t *Table[K, V]) home(h hash) int {
	i, _ := bits.Mul64(uint64(h), uint64(len(t.slots)))
	return int(i)
}

func (t *Table[K, V]) after(i int) int {
	if i+1 == len(t.slots) {
		return 0
	}
	return i + 1
}

// find returns the slot that has the hash, or else the free one where it belongs.
func (t *Table[K, V]) find(h hash) int {
	i := t.home(h)
	for t.slots[i].hash != h && t.slots[i].hash != free {
		i = t.after(i)
	}
	return i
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
	if s := &t.slots[t.find(hashOf(key))]; s.hash != free {
		return s
	}
	return nil
}

// Prefetch makes a coming use of the key quicker.
func (t *Table[K, V]) Prefetch(key K) {
	const usualRun = 8
	if t.count > 0 {
		i := t.home(hashOf(key))
		prefetch.Slice(t.slots[i:min(i+usualRun, len(t.slots))])
	}
}

// Put adds or replaces an entry.
func (t *Table[K, V]) Put(key K, value V) {
	if 4*t.count >= 3*len(t.slots) {
		t.Reserve(2*t.count + 1)
	}
	h := hashOf(key)
	s := &t.slots[t.find(h)]
	if s.hash == free {
		t.count++
	}
	*s = slot[V]{value, h}
}

// Reserve makes room for so many entries in all.
func (t *Table[K, V]) Reserve(entries int) {
	old, size := t.slots, entries*4/3+4
	if size <= len(old) {
		return
	}
	t.slots = make([]slot[V], size)
	for _, s := range old {
		if s.hash != free {
			t.slots[t.find(s.hash)] = s
		}
	}
}

// Delete removes an entry, if it is there.
func (t *Table[K, V]) Delete(key K) {
	if t.count == 0 {
		return
	}
	gap := t.find(hashOf(key))
	if t.slots[gap].hash == free {
		return
	}
	// A search stops at a free slot, so the entries that had to pass this one move up.
	for i := t.after(gap); t.slots[i].hash != free; i = t.after(i) {
		if t.steps(t.home(t.slots[i].hash), i) >= t.steps(gap, i) {
			t.slots[gap], gap = t.slots[i], i
		}
	}
	t.slots[gap] = slot[V]{}
	t.count--
}

// Clear removes every entry, and keeps their room.
func (t *Table[K, V]) Clear() {
	clear(t.slots)
	t.count = 0
}

// steps counts forwards from one slot to another, round the end if need be.
func (t *Table[K, V]) steps(from, to int) int {
	if to < from {
		return to + len(t.slots) - from
	}
	return to - from
}

// Values yields the values in an order that differs from run to run. The table must not change meanwhile.
func (t *Table[K, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for _, s := range t.slots {
			if s.hash != free && !yield(s.value) {
				return
			}
		}
	}
}
