// Package sakke is the receiving side of SAKKE (RFC 6508) with parameter set 1
// of RFC 6509. It is for analysing captures, and does not run in constant time.
package sakke

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	keySize = 16
	// DataSize is the length of the encapsulated data: the point R, then the hint H.
	DataSize = PointSize + keySize
)

// ErrInvalid means that the data was not made for this receiver, or was changed.
var ErrInvalid = errors.New("the SAKKE validity check failed")

// An Identity is one reading of who a receiver is.
type Identity struct {
	ID  []byte // b, the receiver's identifier
	KMS *Point // Z, the public key of its KMS
}

// A Receiver holds a receiver secret key and up to 600 KB of tables, which it
// makes on first use. It is safe for concurrent use.
type Receiver struct {
	steps      func() []step
	identities []identity
	proven     atomic.Int32 // the identity that passed last
}

type identity struct {
	id     []byte
	public func() *comb // of [b]P + Z
}

// NewReceiver returns the receiver with the secret key rsk. The validity check
// tells which of the identities is the right one.
func NewReceiver(rsk *Point, identities ...Identity) *Receiver {
	r := &Receiver{steps: sync.OnceValue(func() []step { return millerSteps(rsk) })}
	for _, who := range identities {
		r.identities = append(r.identities, identity{who.ID, sync.OnceValue(func() *comb {
			b := new(big.Int).SetBytes(who.ID)
			public := generator.times(b.Mod(b, order))
			public.add(who.KMS, nil)
			return newComb(public)
		})})
	}
	return r
}

// Recover returns the shared secret value in data (RFC 6508 6.2.2).
func (r *Receiver) Recover(data []byte) ([]byte, error) {
	if len(data) != DataSize {
		return nil, fmt.Errorf("the SAKKE data has %d octets, not %d", len(data), DataSize)
	}
	point, err := ParsePoint(data[:PointSize])
	if err != nil {
		return nil, fmt.Errorf("the SAKKE data is %w", err)
	}
	mask := hashBlocks(pair(r.steps(), point), 1)
	key := make([]byte, keySize)
	subtle.XORBytes(key, data[PointSize:], mask[len(mask)-keySize:])

	first := int(r.proven.Load())
	for n := range r.identities {
		i := (first + n) % len(r.identities)
		if r.identities[i].encapsulates(key, point) {
			r.proven.Store(int32(i))
			return key, nil
		}
	}
	return nil, ErrInvalid
}

// encapsulates reports whether sending key to this identity gives the point.
func (who identity) encapsulates(key []byte, point *Point) bool {
	r := new(big.Int).SetBytes(hashBlocks(slices.Concat(key, who.id), elementSize/sha256.Size))
	test := who.public().times(r.Mod(r, order))
	return !test.z.isZero() && test.affine() == *point
}

// hashBlocks is HashToIntegerRange (RFC 6508 5.1) before its reduction.
func hashBlocks(s []byte, blocks int) (out []byte) {
	a := sha256.Sum256(s)
	var h [sha256.Size]byte
	for range blocks {
		h = sha256.Sum256(h[:])
		v := sha256.Sum256(slices.Concat(h[:], a[:]))
		out = append(out, v[:]...)
	}
	return out
}
