package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"unicode/utf8"
)

// maxCrowd bounds a crowd, whose members take 0.5 KiB each.
const maxCrowd = 1 << 16

// A crowd is many keys that nothing on the wire tells apart: they share one ID, or the traffic names
// none. Each new user's key is found only by trying them, so a trial must be cheap. It decrypts one
// AES block, and goes on to the GCM tag only if that is ASCII, as XML nearly always starts.
type crowd struct {
	// members has first those that have opened something, which a new user is least likely to have.
	members []member
	claimed int
	seen    int // how many keys have been looked at to become members
}

type member struct {
	block cipher.Block
	key   *key
	user  User
}

// crowdID is the key ID on the wire, if there is one.
type crowdID struct {
	id    ID
	named bool
}

// amongCrowd tries each of many keys with the user that it is known by.
func (x *search) amongCrowd(keys []*key) bool {
	if x.use != forXML || len(keys) <= few || len(keys) > maxCrowd {
		return false
	}
	id := crowdID{x.id, x.named}
	c := x.index.crowds[id]
	if c == nil {
		c = new(crowd)
		x.index.crowds[id] = c
	}
	c.admit(keys)

	// The first block is under the IV and a counter of 2 (NIST SP 800-38D 7.1).
	counter, mask := make([]byte, aes.BlockSize), make([]byte, aes.BlockSize)
	binary.BigEndian.PutUint32(counter[copy(counter, x.iv):], 2)
	start := x.sealed[:min(len(x.sealed)-tagSize, aes.BlockSize)]
	fits := func(m *member) bool {
		m.block.Encrypt(mask, counter)
		return masksASCII(start, mask) && x.tryOnce(m.key.derivedWith(forXML, m.user))
	}
	for i := c.claimed; i < len(c.members); i++ {
		if fits(&c.members[i]) {
			c.members[i], c.members[c.claimed] = c.members[c.claimed], c.members[i]
			c.claimed++
			return true
		}
	}
	for i := range c.claimed {
		if fits(&c.members[i]) {
			return true
		}
	}
	return false
}

// admit takes in the keys that have been added to the list since the last call.
func (c *crowd) admit(keys []*key) {
	for _, k := range keys[c.seen:] {
		if k.user() == "" {
			continue
		}
		block, err := aes.NewCipher(k.derivedWith(forXML, k.user()).derive())
		if err == nil {
			c.members = append(c.members, member{block, k, k.user()})
		}
	}
	c.seen = len(keys)
}

// masksASCII reports whether sealed, under XOR with mask, is ASCII.
func masksASCII(sealed, mask []byte) bool {
	const highBits = 0x8080808080808080
	if len(sealed) >= 8 && (binary.LittleEndian.Uint64(sealed)^binary.LittleEndian.Uint64(mask))&highBits != 0 {
		return false
	}
	for i, c := range sealed {
		if c^mask[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
