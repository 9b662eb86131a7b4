package sakke

import (
	"errors"
	"math/big"
)

// PointSize is the length of an encoded point: 04, x, y.
const PointSize = 1 + 2*elementSize

// A Point lies on the curve of parameter set 1.
type Point struct{ x, y element }

// ParsePoint reads an uncompressed point (RFC 6508 4).
func ParsePoint(b []byte) (*Point, error) {
	if len(b) != PointSize || b[0] != 4 {
		return nil, errors.New("not 257 octets that start with 04")
	}
	x, y := new(big.Int).SetBytes(b[1:1+elementSize]), new(big.Int).SetBytes(b[1+elementSize:])
	p := &Point{toElement(x), toElement(y)}
	var left, right element
	right.mul(&p.x, &p.x).sub(&right, &one).sub(&right, &one).sub(&right, &one).mul(&right, &p.x)
	if x.Cmp(prime) >= 0 || y.Cmp(prime) >= 0 || *left.mul(&p.y, &p.y) != right {
		return nil, errors.New("not a point on the curve of SAKKE parameter set 1")
	}
	return p, nil
}

// jacobian is the point (x/z², y/z³), or infinity if z is 0.
type jacobian struct{ x, y, z element }

// A line, at the image of a point (x, y) under the distortion map, has the
// value (a·x + b) + i·c·y, up to a factor in F_p that the pairing ignores.
type line struct{ a, b, c element }

func (c *jacobian) affine() Point {
	var p Point
	var inv, inv2 element
	inv2.mul(inv.invert(&c.z), &inv)
	p.x.mul(&c.x, &inv2)
	p.y.mul(&c.y, &inv2).mul(&p.y, &inv)
	return p
}

// double doubles c and, unless it is nil, sets tangent.
func (c *jacobian) double(tangent *line) {
	var zz, yy2, m, s, t element
	zz.mul(&c.z, &c.z)
	yy2.mul(&c.y, &c.y).add(&yy2, &yy2)
	m.mul(s.sub(&c.x, &zz), t.add(&c.x, &zz))
	m.add(&m, t.add(&m, &m)) // 3(x² - z⁴), the slope's numerator
	c.z.mul(&c.y, &c.z).add(&c.z, &c.z)
	if tangent != nil {
		tangent.a.mul(&m, &zz)
		tangent.b.sub(t.mul(&m, &c.x), &yy2)
		tangent.c.mul(&c.z, &zz)
	}
	s.mul(&c.x, &yy2).add(&s, &s)
	c.x.mul(&m, &m).sub(&c.x, &s).sub(&c.x, &s)
	t.mul(&yy2, &yy2).add(&t, &t)
	c.y.mul(&m, s.sub(&s, &c.x)).sub(&c.y, &t)
}

// add adds p to c and, unless it is nil, sets chord.
func (c *jacobian) add(p *Point, chord *line) {
	if c.z.isZero() {
		*c = jacobian{p.x, p.y, one}
		return
	}
	var zz, dx, dy, dx2, dx3, v, t element
	zz.mul(&c.z, &c.z)
	dx.mul(&p.x, &zz).sub(&dx, &c.x)
	dy.mul(&p.y, &zz).mul(&dy, &c.z).sub(&dy, &c.y)
	if dx.isZero() && dy.isZero() {
		c.double(chord)
		return
	}
	c.z.mul(&c.z, &dx)
	if chord != nil {
		chord.a, chord.c = dy, c.z
		chord.b.mul(&dy, &p.x).sub(&chord.b, t.mul(&p.y, &c.z))
	}
	dx3.mul(dx2.mul(&dx, &dx), &dx)
	v.mul(&c.x, &dx2)
	c.x.mul(&dy, &dy).sub(&c.x, &dx3).sub(&c.x, &v).sub(&c.x, &v)
	t.mul(&c.y, &dx3)
	c.y.mul(&dy, v.sub(&v, &c.x)).sub(&c.y, &t)
}

func (p *Point) times(n *big.Int) (c jacobian) {
	for i := n.BitLen() - 1; i >= 0; i-- {
		c.double(nil)
		if n.Bit(i) == 1 {
			c.add(p, nil)
		}
	}
	return c
}

const (
	teeth   = 6
	spacing = (8*elementSize + teeth - 1) / teeth
)

// A comb multiplies one point by many scalars with a sixth of the doublings.
// Entry i is the sum of 2^(t·spacing) times the point, over each bit t of i.
type comb [1 << teeth]Point

func newComb(base jacobian) *comb {
	table := new(comb)
	for tooth := 1; tooth < len(table); tooth *= 2 {
		table[tooth] = base.affine()
		for i := 1; i < tooth; i++ {
			sum := base
			sum.add(&table[i], nil)
			table[tooth+i] = sum.affine()
		}
		for range spacing {
			base.double(nil)
		}
	}
	return table
}

func (table *comb) times(n *big.Int) (c jacobian) {
	for i := spacing - 1; i >= 0; i-- {
		c.double(nil)
		var entry uint
		for t := range teeth {
			entry |= n.Bit(t*spacing+i) << t
		}
		if entry != 0 {
			c.add(&table[entry], nil)
		}
	}
	return c
}
