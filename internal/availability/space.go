package availability

import (
	"math"

	"locsniff/dissect"
)

// vector is a position in metres from the centre of the Earth. Over a few kilometres
// a straight line is as long as the way over the ground, and the antimeridian is nothing special.
type vector [3]float64

func vectorOf(p dissect.Point) vector {
	const earthRadius = 6_371_000
	sinLatitude, cosLatitude := math.Sincos(p.Latitude * math.Pi / 180)
	sinLongitude, cosLongitude := math.Sincos(p.Longitude * math.Pi / 180)
	return vector{cosLatitude * cosLongitude, cosLatitude * sinLongitude, sinLatitude}.times(earthRadius)
}

func (v vector) point() dissect.Point {
	return dissect.Point{Latitude: math.Atan2(v[2], math.Hypot(v[0], v[1])) * 180 / math.Pi, Longitude: math.Atan2(v[1], v[0]) * 180 / math.Pi}
}

func (v vector) plus(w vector) vector   { return vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }
func (v vector) minus(w vector) vector  { return v.plus(w.times(-1)) }
func (v vector) times(x float64) vector { return vector{v[0] * x, v[1] * x, v[2] * x} }
func (v vector) dot(w vector) float64   { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v vector) distance(w vector) float64 {
	step := v.minus(w)
	return math.Sqrt(step.dot(step))
}

// distanceToLine returns how near the straight way from a to b comes.
func (v vector) distanceToLine(a, b vector) float64 {
	way := b.minus(a)
	if way == (vector{}) {
		return v.distance(a)
	}
	share := min(max(v.minus(a).dot(way)/way.dot(way), 0), 1)
	return v.distance(a.plus(way.times(share)))
}

// cube is one of the cubes of a size that space is cut into, so that what is near a place can be looked up.
type cube [3]int32

func cubeOf(v vector, size float64) cube {
	return cube{int32(math.Floor(v[0] / size)), int32(math.Floor(v[1] / size)), int32(math.Floor(v[2] / size))}
}

// around yields the cube and the 26 that touch it. They hold everything within its size of it.
func (c cube) around(yield func(cube) bool) {
	for i := range int32(27) {
		if !yield(cube{c[0] + i%3 - 1, c[1] + i/3%3 - 1, c[2] + i/9 - 1}) {
			return
		}
	}
}
