package audit

import (
	"github.com/cespare/xxhash/v2"

	"locsniff/dissect"
)

// forgottenSet has the SIP identities that were let go of at the memory limit, so that the capture isn't blamed for
// what is unknown when they return. It has a bit for each hash, and so may hold one falsely, but never grows.
type forgottenSet []uint64

const forgottenBits = 1 << 23

func forgottenBit(id dissect.Identity) (word, bit uint64) {
	hash := xxhash.Sum64String(string(id)) % forgottenBits
	return hash / 64, 1 << (hash % 64)
}

func (f *forgottenSet) add(id dissect.Identity) {
	if *f == nil {
		*f = make(forgottenSet, forgottenBits/64)
	}
	word, bit := forgottenBit(id)
	(*f)[word] |= bit
}

func (f forgottenSet) has(id dissect.Identity) bool {
	if f == nil {
		return false
	}
	word, bit := forgottenBit(id)
	return f[word]&bit != 0
}
