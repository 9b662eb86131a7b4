package dissect

import "hash/maphash"

// cache remembers what a text means, where that repeats from message to message. A text can lie in only
// one pair of places, so that even a miss is one read from memory. A new text takes the place of the older of the two.
type cache[V any] struct {
	// pairs is nil until the first put.
	pairs [][2]cached[V]
}

type cached[V any] struct {
	spelling spelling
	value    V
}

// spelling stands for a text, which then need not be copied. It is seeded as a lookup.Table's hash is, and is as safe.
type spelling uint64

var spellingSeed = maphash.MakeSeed()

// spellingOf is never 0, which marks a free place.
func spellingOf(text []byte) spelling { return max(spelling(maphash.Bytes(spellingSeed, text)), 1) }

// pair returns nil while the cache is empty.
func (c *cache[V]) pair(s spelling) *[2]cached[V] {
	if c.pairs == nil {
		return nil
	}
	return &c.pairs[s&spelling(len(c.pairs)-1)]
}

func (c *cache[V]) get(text []byte) (value V, known bool) {
	s := spellingOf(text)
	switch pair := c.pair(s); {
	case pair == nil:
	case pair[0].spelling == s:
		return pair[0].value, true
	case pair[1].spelling == s:
		return pair[1].value, true
	}
	return value, false
}

// cacheSize is a number of pairs, and a power of two.
type cacheSize int

const (
	forUsers cacheSize = 4096
	// forFleets is for what whole fleets share, which may be large.
	forFleets cacheSize = 64
)

func (c *cache[V]) put(text []byte, value V, size cacheSize) {
	const maxText = 16 << 10 // which also bounds the value
	if len(text) > maxText {
		return
	}
	if c.pairs == nil {
		c.pairs = make([][2]cached[V], size)
	}
	s := spellingOf(text)
	pair := c.pair(s)
	pair[1], pair[0] = pair[0], cached[V]{s, value}
}
