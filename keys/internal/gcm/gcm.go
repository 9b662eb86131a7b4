// Package gcm decrypts AES-128-GCM (NIST SP 800-38D) with a cipher that can take a new key.
//
// On a large network each message has another key, and crypto/cipher allocates 1.3 kB for each: more than all else
// that the message needs. This package has only what that case takes, and only for x86-64. Its tests compare the two.
package gcm

import (
	"encoding/binary"
	"errors"
	"slices"
)

// IVSize is the one size of IV that a Cipher takes.
const IVSize = 12

const blockSize = 16

// firstCount is the counter of the first block of text. The tag has the one before (SP 800-38D 7.1).
const firstCount = 2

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
	applyCounter(&c.rounds, &[IVSize]byte{}, 0, c.hashKey[:], c.hashKey[:])
}

var errNotAuthentic = errors.New("authentication failed")

// Open is that of a cipher.AEAD (SP 800-38D 7.2), but dst and sealed must not overlap.
func (c *Cipher) Open(dst, iv, sealed, context []byte) ([]byte, error) {
	size := len(sealed) - blockSize
	if size < 0 || len(iv) != IVSize {
		return nil, errNotAuthentic
	}
	// Each part is padded with zeros to whole blocks, and their lengths come last (SP 800-38D 7.1).
	var tag block
	var end [2 * blockSize]byte
	if len(context) > 0 {
		hashBlocks(&c.hashKey, &tag, append(slices.Clip(context), end[:padding(len(context))]...))
	}
	whole := size &^ (blockSize - 1)
	hashBlocks(&c.hashKey, &tag, sealed[:whole])
	lengths := copy(end[:], sealed[whole:size]) + padding(size)
	binary.BigEndian.PutUint64(end[lengths:], 8*uint64(len(context)))
	binary.BigEndian.PutUint64(end[lengths+8:], 8*uint64(size))
	hashBlocks(&c.hashKey, &tag, end[:lengths+blockSize])

	applyCounter(&c.rounds, (*[IVSize]byte)(iv), firstCount-1, tag[:], tag[:])
	if tag != block(sealed[size:]) { // no sender can time this, as nothing is ever answered
		return nil, errNotAuthentic
	}

	// The last block runs on into the tag, and what comes of that is cut off.
	padded := size + padding(size)
	dst = slices.Grow(dst, padded)
	applyCounter(&c.rounds, (*[IVSize]byte)(iv), firstCount, dst[len(dst):][:padded], sealed[:padded])
	return dst[:len(dst)+size], nil
}

// padding is what a size lacks of whole blocks.
func padding(size int) int { return -size & (blockSize - 1) }
