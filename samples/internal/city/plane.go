// Package city is the simulated world: a street grid, routes along it, and radio cells.
//
// It works in whole centimetres on a flat plane. Floating-point sums may be fused on some
// processors and not on others, and the sample must come out the same on all of them.
package city

import "math"

// Length is a distance in centimetres.
type Length int64

// Metre is the unit to write lengths in.
const Metre Length = 100

// Point is a place on the plane, or a vector.
type Point struct{ East, North Length }

// Add returns p moved by q.
func (p Point) Add(q Point) Point { return Point{p.East + q.East, p.North + q.North} }

func (p Point) sub(q Point) Point { return Point{p.East - q.East, p.North - q.North} }

func (p Point) scale(times, over Length) Point {
	return Point{p.East * times / over, p.North * times / over}
}

func (p Point) dot(q Point) Length { return p.East*q.East + p.North*q.North }

// cross is positive where q points anticlockwise of p.
func (p Point) cross(q Point) Length { return p.East*q.North - p.North*q.East }

// Distance is the straight line to q. IEEE 754 fixes a square root to the last bit.
func (p Point) Distance(q Point) Length {
	d := p.sub(q)
	return Length(math.Sqrt(float64(d.dot(d))))
}

// Bearing is whole degrees clockwise from north.
type Bearing int

const unitLength = 10000

// unit is rounded far more coarsely than any two processors' sines differ.
func (b Bearing) unit() Point {
	sin, cos := math.Sincos(float64(b) * math.Pi / 180)
	return Point{Length(math.Round(sin * unitLength)), Length(math.Round(cos * unitLength))}
}

// Towards returns the point at a distance from p along a bearing.
func (p Point) Towards(b Bearing, distance Length) Point {
	return p.Add(b.unit().scale(distance, unitLength))
}

// Area is a Polygon or an Arc.
type Area interface{ Contains(p Point) bool }

// Polygon is an area given by its corners.
type Polygon []Point

// Contains counts the edges that a ray to the east crosses.
func (g Polygon) Contains(p Point) bool {
	inside := false
	for i, a := range g {
		b := g[(i+1)%len(g)]
		if (a.North > p.North) != (b.North > p.North) && (b.sub(a).cross(p.sub(a)) > 0) == (b.North > a.North) {
			inside = !inside
		}
	}
	return inside
}

// Arc is a sector of a circle, clockwise from Offset. Included is below 180.
type Arc struct {
	Centre           Point
	Radius           Length
	Offset, Included Bearing
}

// Contains reports whether p is within the radius and between the two edges.
func (a Arc) Contains(p Point) bool {
	v := p.sub(a.Centre)
	return p.Distance(a.Centre) <= a.Radius &&
		a.Offset.unit().cross(v) <= 0 && (a.Offset+a.Included).unit().cross(v) >= 0
}
