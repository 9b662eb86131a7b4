package dissect

import (
	"hash/maphash"

	"locsniff/internal/lookup"
)

// cache remembers what a text means, where that repeats from message to message. It starts again when full.
type cache[V any] struct {
	entries lookup.Table[spelling, V]
	// size sums the lengths of the texts, and so stands for that of their values.
	size int
}

// spelling stands for a text, which then need not be copied. It is seeded as a lookup.Table's hash is, and is as safe.
type spelling uint64

var spellingSeed = maphash.MakeSeed()

func spellingOf(text []byte) spelling { return spelling(maphash.Bytes(spellingSeed, text)) }

func (c *cache[V]) get(text []byte) (V, bool) { return c.entries.Find(spellingOf(text)) }

func (c *cache[V]) prefetch(text []byte) { c.entries.Prefetch(spellingOf(text)) }

func (c *cache[V]) put(text []byte, value V) {
	const maxSize, maxText, overhead = 1 << 20, 16 << 10, 32
	if len(text) > maxText {
		return
	}
	if c.size > maxSize {
		c.entries.Clear()
		c.size = 0
	}
	c.entries.Put(spellingOf(text), value)
	c.size += len(text) + overhead
}
