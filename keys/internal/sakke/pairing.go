package sakke

import "math/big"

// A step of the Miller loop multiplies by a line, after squaring if the line
// is a tangent.
type step struct {
	line
	tangent bool
}

// millerSteps walks from p to [q-1]p. The pairing is symmetric, so the walk is
// made on the receiver's key, once, and not on each message's point.
func millerSteps(p *Point) []step {
	negative := Point{x: p.x}
	negative.y.sub(&element{}, &p.y)

	// The digits of n in non-adjacent form are the bits of 3n less those of n.
	n := new(big.Int).Sub(order, big.NewInt(1))
	triple := new(big.Int).Mul(n, big.NewInt(3))

	steps := make([]step, 0, triple.BitLen()*7/5)
	c := jacobian{p.x, p.y, one}
	var l line
	for i := triple.BitLen() - 2; i > 0; i-- {
		c.double(&l)
		steps = append(steps, step{l, true})
		if triple.Bit(i) == n.Bit(i) {
			continue
		}
		if triple.Bit(i) == 1 {
			c.add(p, &l)
		} else {
			c.add(&negative, &l)
		}
		steps = append(steps, step{l, false})
	}
	return steps
}

// pair computes the Tate-Lichtenbaum pairing of RFC 6508 3.2, as 128 octets.
func pair(steps []step, p *Point) []byte {
	v := gaussian{re: one}
	var l gaussian
	for i := range steps {
		s := &steps[i]
		if s.tangent {
			v.square()
		}
		l.re.mul(&s.a, &p.x).add(&l.re, &s.b)
		l.im.mul(&s.c, &p.y)
		v.mul(&l)
	}
	v.square()
	v.square()
	var w element
	return w.invert(&v.re).mul(&w, &v.im).bytes()
}

// A gaussian is re + i·im in F_p², where i² = -1.
type gaussian struct{ re, im element }

func (v *gaussian) square() {
	var sum, difference element
	sum.add(&v.re, &v.im)
	difference.sub(&v.re, &v.im)
	v.im.mul(&v.re, &v.im).add(&v.im, &v.im)
	v.re.mul(&sum, &difference)
}

func (v *gaussian) mul(u *gaussian) {
	var res, ims, s, t element
	res.mul(&v.re, &u.re)
	ims.mul(&v.im, &u.im)
	v.im.mul(s.add(&v.re, &v.im), t.add(&u.re, &u.im)).sub(&v.im, &res).sub(&v.im, &ims)
	v.re.sub(&res, &ims)
}
