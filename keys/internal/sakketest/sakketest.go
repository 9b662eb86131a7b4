// Package sakketest is a KMS and a SAKKE sender for tests. It uses textbook
// arithmetic and no pairing, and shares only the curve's constants with sakke.
package sakketest

import (
	"crypto/sha256"
	"math/big"
	"slices"

	"locsniff/keys/internal/sakke"
)

// G is the pairing of P with itself (RFC 6509 appendix A).
const G = "66FC2A432B6EA392148F15867D623068C6A87BD1FB94C41E27FABE658E015A87" +
	"371E94744C96FEDA449AE9563F8BC446CBFDA85D5D00EF577072DA8F541721BE" +
	"EE0FAED1828EAB90B99DFB0138C7843355DF0460B4A9FD74B4F1A32BCAFA1FFA" +
	"D682C033A7942BCCE3720F20B9B7B0403C8CAE87B7A0042ACDE0FAB36461EA46"

var (
	p         = number(sakke.Prime)
	q         = new(big.Int).Div(add(p, big.NewInt(1)), big.NewInt(4))
	generator = pair{number(sakke.GeneratorX), number(sakke.GeneratorY)}
	// master is the KMS secret z of RFC 6508 appendix A.
	master = number("AFF429D35F84B110D094803B3595A6E2998BC99F")
)

// PublicKey returns Z.
func PublicKey() []byte { return multiple(master) }

// SecretKey returns the RSK of an identifier.
func SecretKey(id []byte) []byte {
	return multiple(new(big.Int).ModInverse(add(new(big.Int).SetBytes(id), master), q))
}

// Encapsulate returns R and H, which send a 16-octet key to an identifier.
func Encapsulate(key, id []byte) []byte {
	r := hashToRange(slices.Concat(key, id), q)
	point := multiple(new(big.Int).Mul(r, add(new(big.Int).SetBytes(id), master)))
	v := power(pair{big.NewInt(1), number(G)}, r, func(a, b pair) pair {
		return pair{sub(mul(a.x, b.x), mul(a.y, b.y)), add(mul(a.x, b.y), mul(a.y, b.x))}
	})
	hint := hashToRange(octets(div(v.y, v.x)), new(big.Int).Lsh(big.NewInt(1), 128))
	return append(point, hint.Xor(hint, new(big.Int).SetBytes(key)).FillBytes(make([]byte, 16))...)
}

// A pair is a point, or x + iy.
type pair struct{ x, y *big.Int }

func multiple(n *big.Int) []byte {
	r := power(generator, new(big.Int).Mod(n, q), func(a, b pair) pair {
		rise, run := sub(b.y, a.y), sub(b.x, a.x)
		if run.Sign() == 0 {
			rise, run = mul(big.NewInt(3), sub(mul(a.x, a.x), big.NewInt(1))), add(a.y, a.y)
		}
		slope := div(rise, run)
		x := sub(mul(slope, slope), add(a.x, b.x))
		return pair{x, sub(mul(slope, sub(a.x, x)), a.y)}
	})
	return slices.Concat([]byte{4}, octets(r.x), octets(r.y))
}

func power(base pair, n *big.Int, op func(a, b pair) pair) pair {
	r := base
	for i := n.BitLen() - 2; i >= 0; i-- {
		r = op(r, r)
		if n.Bit(i) == 1 {
			r = op(r, base)
		}
	}
	return r
}

func hashToRange(s []byte, n *big.Int) *big.Int {
	a, h, v := sha256.Sum256(s), [32]byte{}, new(big.Int)
	for bits := 0; bits < n.BitLen(); bits += 256 {
		h = sha256.Sum256(h[:])
		block := sha256.Sum256(append(h[:], a[:]...))
		v.Lsh(v, 256).Or(v, new(big.Int).SetBytes(block[:]))
	}
	return v.Mod(v, n)
}

func number(hex string) *big.Int  { n, _ := new(big.Int).SetString(hex, 16); return n }
func octets(n *big.Int) []byte    { return n.FillBytes(make([]byte, 128)) }
func add(a, b *big.Int) *big.Int  { return new(big.Int).Add(a, b) }
func sub(a, b *big.Int) *big.Int  { return reduced(new(big.Int).Sub(a, b)) }
func mul(a, b *big.Int) *big.Int  { return reduced(new(big.Int).Mul(a, b)) }
func div(a, b *big.Int) *big.Int  { return mul(a, new(big.Int).ModInverse(b, p)) }
func reduced(n *big.Int) *big.Int { return n.Mod(n, p) }
