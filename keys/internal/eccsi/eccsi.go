// Package eccsi verifies the identity-based signatures of RFC 6507, with P-256 and SHA-256.
package eccsi

import (
	"crypto/elliptic"
	"crypto/sha256"
	"math/big"
	"slices"
)

const (
	scalarSize = 32
	// PointSize is the length of an encoded point: 04, x, y.
	PointSize = 1 + 2*scalarSize
	// SignatureSize is the length of r, s and the signer's public validation token, PVT.
	SignatureSize = 2*scalarSize + PointSize
)

// Verify reports whether signature is that of the identifier id over message, under
// kpak, the public authentication key of the signer's KMS (RFC 6507 5.2.2).
func Verify(kpak, id, message, signature []byte) bool {
	if len(signature) != SignatureSize {
		return false
	}
	r, s, pvt := signature[:scalarSize], signature[scalarSize:2*scalarSize], signature[2*scalarSize:]
	if !IsPoint(kpak) || !IsPoint(pvt) {
		return false
	}
	g := point{curve.Params().Gx, curve.Params().Gy}
	hs := sha256.Sum256(slices.Concat(g.encode(), kpak, id, pvt))
	he := sha256.Sum256(slices.Concat(hs[:], r, message))
	y := decode(pvt).times(hs[:]).plus(decode(kpak))
	j := g.times(he[:]).plus(y.times(r)).times(s)
	return j.x.Sign() != 0 && j.x.Cmp(new(big.Int).SetBytes(r)) == 0
}

// IsPoint reports whether b is a point on P-256, uncompressed.
func IsPoint(b []byte) bool { return decode(b).x != nil }

// The arithmetic of crypto/elliptic is deprecated in favour of crypto/ecdh and
// crypto/ecdsa, but neither of those adds points.
var curve = elliptic.P256()

type point struct{ x, y *big.Int }

func decode(b []byte) (p point) {
	p.x, p.y = elliptic.Unmarshal(curve, b) //nolint:staticcheck // see curve
	return p
}

func (p point) encode() []byte {
	return elliptic.Marshal(curve, p.x, p.y) //nolint:staticcheck // see curve
}

func (p point) times(scalar []byte) (product point) {
	product.x, product.y = curve.ScalarMult(p.x, p.y, scalar) //nolint:staticcheck // see curve
	return product
}

func (p point) plus(q point) (sum point) {
	sum.x, sum.y = curve.Add(p.x, p.y, q.x, q.y) //nolint:staticcheck // see curve
	return sum
}
