package keys

// A match is a key that has opened a ciphertext, with its cipher. Its info is nil if none did.
type match struct {
	cipher unsealer
	info   *Info
	direct bool
}

// recentMatches has what worked last from each list of keys, for one Opener. Nearly every ciphertext
// is opened from here. It saves going from the index to the key and on to its cipher, which
// takes longer than the decryption, as each step misses the processor's cache.
type recentMatches struct {
	places []recentMatch // each list has one place, which others may take from it
	era    uint32        // of the settled lists
}

type recentMatch struct {
	list listID
	match
}

const recentBits = 13

// keepTo forgets everything if keys have been taken out since the last call.
func (r *recentMatches) keepTo(era uint32) {
	if r.places == nil {
		r.places = make([]recentMatch, 1<<recentBits)
	} else if r.era != era {
		clear(r.places)
	}
	r.era = era
}

func (r *recentMatches) place(list listID) *recentMatch {
	const goldenRatio = 0x9e3779b97f4a7c15 // spreads IDs that differ in a few bits
	return &r.places[list*goldenRatio>>(64-recentBits)]
}

func (r *recentMatches) open(dst []byte, c *ciphertext, list listID) ([]byte, match) {
	if place := r.place(list); place.list == list {
		return place.open(dst, c)
	}
	return nil, match{}
}

func (r *recentMatches) put(list listID, m match) { *r.place(list) = recentMatch{list, m} }

// open returns the plaintext and m, or no match.
func (m match) open(dst []byte, c *ciphertext) ([]byte, match) {
	if out, ok := c.open(dst, m.cipher); ok {
		return out, m
	}
	return nil, match{}
}
