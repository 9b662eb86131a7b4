package sakke

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestFieldAgreesWithMathBig(t *testing.T) {
	values := []*big.Int{big.NewInt(0), big.NewInt(1), new(big.Int).Sub(prime, big.NewInt(1)), order}
	// These have extreme limbs once they are in Montgomery form.
	last := modulus
	last[0]--
	for _, e := range []element{{1}, {^uint64(0), ^uint64(0)}, last} {
		values = append(values, new(big.Int).SetBytes(e.bytes()))
	}
	random, octets := rand.NewChaCha8([32]byte{}), make([]byte, elementSize)
	for range 40 {
		_, _ = random.Read(octets)
		values = append(values, new(big.Int).Mod(new(big.Int).SetBytes(octets), prime))
	}
	for _, a := range values {
		for _, b := range values {
			x, y := toElement(a), toElement(b)
			if *new(element).mul(&x, &y) != toElement(new(big.Int).Mul(a, b)) ||
				*new(element).add(&x, &y) != toElement(new(big.Int).Add(a, b)) ||
				*new(element).sub(&x, &y) != toElement(new(big.Int).Sub(a, b)) {
				t.Fatalf("wrong for %x and %x", a, b)
			}
		}
	}
}

func TestGroupLaw(t *testing.T) {
	if c := generator.times(order); !c.z.isZero() {
		t.Error("[q]P is not infinity")
	}
	sum, twice := generator.times(big.NewInt(1)), generator.times(big.NewInt(2))
	sum.add(&generator, nil)
	if sum.affine() != twice.affine() {
		t.Error("P + P is not [2]P")
	}
}

func BenchmarkMul(b *testing.B) {
	b.Run("element", func(b *testing.B) {
		z := generator.x
		for b.Loop() {
			z.mul(&z, &generator.y)
		}
	})
	b.Run("big", func(b *testing.B) {
		z, y, product, quotient := fromHex(GeneratorX), fromHex(GeneratorY), new(big.Int), new(big.Int)
		for b.Loop() {
			quotient.QuoRem(product.Mul(z, y), prime, z)
		}
	})
}
