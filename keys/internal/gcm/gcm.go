// Package gcm decrypts AES-128-GCM (NIST SP 800-38D) with a cipher that can take a new key.
//
// On a large network each message has another key, and crypto/cipher allocates 1.3 kB for each: more than all else
// that the message needs. This package has only what that case takes, and only for x86-64. Its tests compare the two.
package gcm

import (
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"slices"
)

// IVSize is the one size of IV that a Cipher takes.
const IVSize = 12

const blockSize = 16

type block = [blockSize]byte

// Key is an AES-128 key.
type Key [16]byte

// schedule is the round keys (FIPS 197 5.2), of which the first is the key itself.
type schedule [11]block

// Cipher may be used only where Available is set, and by one goroutine at a time. It must first be given a key.
type Cipher struct {
	rounds schedule
	// hashKey is H, the encrypted block of zeros.
	hashKey block
	keyed   bool
}

// SetKey costs nothing if the key is the last one again.
func (c *Cipher) SetKey(key *Key) {
	if c.keyed && c.rounds[0] == *key {
		return
	}
	c.rounds[0], c.hashKey, c.keyed = *key, block{}, true
	expand(&c.rounds)
	applyCounter(&c.rounds, &block{}, c.hashKey[:], c.hashKey[:])
}

var errNotAuthentic = errors.New("authentication failed")

// Open is that of a cipher.AEAD (SP 800-38D 7.2), but dst and sealed must not overlap.
func (c *Cipher) Open(dst, iv, sealed, context []byte) ([]byte, error) {
	size := len(sealed) - blockSize
	if size < 0 || len(iv) != IVSize {
		return nil, errNotAuthentic
	}
	var tag, lengths, counter block
	binary.BigEndian.PutUint64(lengths[:], 8*uint64(len(context)))
	binary.BigEndian.PutUint64(lengths[8:], 8*uint64(size))
	c.hash(&tag, context)
	c.hash(&tag, sealed[:size])
	c.hash(&tag, lengths[:])

	copy(counter[:], iv)
	counter[blockSize-1] = 1
	applyCounter(&c.rounds, &counter, tag[:], tag[:])
	if subtle.ConstantTimeCompare(tag[:], sealed[size:]) == 0 {
		return nil, errNotAuthentic
	}

	// The last block runs on into the tag, and what comes of that is cut off.
	counter[blockSize-1] = 2
	padded := (size + blockSize - 1) &^ (blockSize - 1)
	dst = slices.Grow(dst, padded)
	applyCounter(&c.rounds, &counter, dst[len(dst):][:padded], sealed[:padded])
	return dst[:len(dst)+size], nil
}

// hash adds data, padded with zeros to whole blocks, to a GHASH (SP 800-38D 6.4).
func (c *Cipher) hash(sum *block, data []byte) {
	whole := len(data) &^ (blockSize - 1)
	if whole > 0 {
		hashBlocks(&c.hashKey, sum, data[:whole])
	}
	if whole < len(data) {
		var last block
		copy(last[:], data[whole:])
		hashBlocks(&c.hashKey, sum, last[:])
	}
}
