package gcm

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
)

// Sieve holds many keys side by side, and tells in a few nanoseconds each which of them may fit a ciphertext.
// Unlike a Cipher, it works on every processor. The zero value is empty.
type Sieve struct {
	rounds []schedule
	// blocks takes the place of rounds unless Available is set.
	blocks []cipher.Block
}

// Add gives a key the next place.
func (s *Sieve) Add(key Key) {
	if Available {
		s.rounds = append(s.rounds, schedule{key})
		expand(&s.rounds[len(s.rounds)-1])
		return
	}
	b, _ := aes.NewCipher(key[:]) // only a wrong size fails
	s.blocks = append(s.blocks, b)
}

// Swap exchanges the places of two keys.
func (s *Sieve) Swap(i, j int) {
	if Available {
		s.rounds[i], s.rounds[j] = s.rounds[j], s.rounds[i]
	} else {
		s.blocks[i], s.blocks[j] = s.blocks[j], s.blocks[i]
	}
}

// NextASCII returns the first place in a range whose key decrypts the first block to ASCII, or else the end of the range.
// It checks no tag, so 1 in 65,536 wrong keys passes too, and more for a text that is shorter than a block.
func (s *Sieve) NextASCII(from, to int, iv *[IVSize]byte, sealed []byte) int {
	// A byte is ASCII where the ciphertext and the key stream agree in its top bit.
	var counter, start, topBits block
	binary.BigEndian.PutUint32(counter[copy(counter[:], iv[:]):], firstCount)
	for i := range copy(start[:], sealed[:len(sealed)-blockSize]) {
		topBits[i] = 0x80
	}
	if Available {
		return from + firstAgreeing(s.rounds[from:to], &counter, &start, &topBits)
	}
	return from + firstAgreeingGo(s.blocks[from:to], counter, start, topBits)
}

// firstAgreeingGo counts the keys before the first that encrypts the counter to something with those bits of want.
func firstAgreeingGo(keys []cipher.Block, counter, want, bits block) int {
	var stream block
next:
	for n, key := range keys {
		key.Encrypt(stream[:], counter[:])
		for i := 0; i < blockSize; i += 8 {
			if (binary.LittleEndian.Uint64(stream[i:])^binary.LittleEndian.Uint64(want[i:]))&binary.LittleEndian.Uint64(bits[i:]) != 0 {
				continue next
			}
		}
		return n
	}
	return len(keys)
}
