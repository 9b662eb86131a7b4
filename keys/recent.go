package keys

import (
	"locsniff/internal/lookup"
	"locsniff/keys/internal/gcm"
)

// A match is a key that has opened a ciphertext, with the way to do so. Its info is nil if none did.
type match struct {
	info *Info
	// cipher is nil where the Opener's own takes xmlKey.
	cipher unsealer
	xmlKey gcm.Key
	direct bool
}

// recentMatches has what worked last from each list of keys, for one Opener. It saves going from the
// index to the key and on to its cipher, which takes longer than the decryption, as each step misses the processor's cache.
type recentMatches struct{ lookup.Table[listID, match] }

// put starts again when there are too many.
func (r *recentMatches) put(list listID, m match) {
	if r.Len() >= maxCiphers {
		r.Clear()
	}
	r.Put(list, m)
}
