package sakke

import (
	"encoding/binary"
	"math/big"
	"math/bits"
)

const (
	limbs       = 16
	elementSize = 8 * limbs
)

// An element of F_p in Montgomery form, least significant limb first. math/big
// offers no Montgomery product, and its division makes Mul and Mod slower
// (see BenchmarkMul).
type element [limbs]uint64

var (
	modulus = toLimbs(prime)
	one     = toElement(big.NewInt(1))
	// negInverse is -1/p mod 2^64.
	negInverse = -new(big.Int).ModInverse(prime, new(big.Int).Lsh(big.NewInt(1), 64)).Uint64()
)

func toLimbs(n *big.Int) (z element) {
	octets := n.FillBytes(make([]byte, elementSize))
	for i := range z {
		z[i] = binary.BigEndian.Uint64(octets[elementSize-8*(i+1):])
	}
	return z
}

func toElement(n *big.Int) element {
	shifted := new(big.Int).Lsh(n, 8*elementSize)
	return toLimbs(shifted.Mod(shifted, prime))
}

// bytes returns the value of z as 128 big-endian octets.
func (z *element) bytes() []byte {
	var plain element
	plain.mul(z, &element{1})
	octets := make([]byte, 0, elementSize)
	for i := limbs - 1; i >= 0; i-- {
		octets = binary.BigEndian.AppendUint64(octets, plain[i])
	}
	return octets
}

func (z *element) isZero() bool { return *z == element{} }

// invert sets z to 1/x, or to 0 if x is 0.
func (z *element) invert(x *element) *element {
	inverse := new(big.Int)
	inverse.ModInverse(new(big.Int).SetBytes(x.bytes()), prime)
	*z = toElement(inverse)
	return z
}

func (z *element) add(x, y *element) *element {
	var carry uint64
	for i := range z {
		z[i], carry = bits.Add64(x[i], y[i], carry)
	}
	return z.reduce(carry)
}

func (z *element) sub(x, y *element) *element {
	var borrow, carry uint64
	for i := range z {
		z[i], borrow = bits.Sub64(x[i], y[i], borrow)
	}
	if borrow != 0 {
		for i := range z {
			z[i], carry = bits.Add64(z[i], modulus[i], carry)
		}
	}
	return z
}

// reduce brings carry·2^1024 + z, which is below 2p, below p.
func (z *element) reduce(carry uint64) *element {
	if carry == 0 && z[limbs-1] < modulus[limbs-1] {
		return z
	}
	var less element
	var borrow uint64
	for i := range z {
		less[i], borrow = bits.Sub64(z[i], modulus[i], borrow)
	}
	if carry == borrow {
		*z = less
	}
	return z
}

// mul sets z to the Montgomery product of x and y, one column at a time.
func (z *element) mul(x, y *element) *element {
	var m, out element
	var lo, mid, hi uint64
	for col := range limbs {
		for i := range col {
			lo, mid, hi = mulAdd(x[i], y[(col-i)&(limbs-1)], lo, mid, hi)
			lo, mid, hi = mulAdd(m[i], modulus[(col-i)&(limbs-1)], lo, mid, hi)
		}
		lo, mid, hi = mulAdd(x[col], y[0], lo, mid, hi)
		m[col] = lo * negInverse
		_, lo, mid = mulAdd(m[col], modulus[0], lo, mid, hi)
		hi = 0
	}
	for col := range limbs {
		for i := col + 1; i < limbs; i++ {
			lo, mid, hi = mulAdd(x[i], y[(col-i)&(limbs-1)], lo, mid, hi)
			lo, mid, hi = mulAdd(m[i], modulus[(col-i)&(limbs-1)], lo, mid, hi)
		}
		out[col], lo, mid, hi = lo, mid, hi, 0
	}
	*z = out
	return z.reduce(lo)
}

// mulAdd adds a·b to a sum of three limbs.
func mulAdd(a, b, lo, mid, hi uint64) (uint64, uint64, uint64) {
	h, l := bits.Mul64(a, b)
	lo, carry := bits.Add64(lo, l, 0)
	mid, carry = bits.Add64(mid, h, carry)
	hi, _ = bits.Add64(hi, 0, carry)
	return lo, mid, hi
}
