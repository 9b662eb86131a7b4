package geo

import (
	"errors"
	"math"
	"slices"

	"github.com/paulmach/orb"
)

const (
	radiansPerDegree = math.Pi / 180
	// sphereError bounds how far a distance on the sphere is from that on the ellipsoid.
	sphereError = 0.007
	// maxCorners bounds the work on a polygon. TS 23.032 5.4 allows 15.
	maxCorners = 100
)

// Vector is a Point as a unit vector from the centre of the globe. Geometry on vectors has no seam
// at the antimeridian or the poles, as orb's planar geometry has, and needs little trigonometry.
type Vector struct{ x, y, z float64 }

// Vector returns the point's direction from the centre of the globe.
func (p Point) Vector() Vector {
	sinLat, cosLat := math.Sincos(p.Latitude * radiansPerDegree)
	sinLon, cosLon := math.Sincos(p.Longitude * radiansPerDegree)
	return Vector{cosLat * cosLon, cosLat * sinLon, sinLat}
}

// DistanceTo is the great-circle distance in metres, as Distance gives it.
func (v Vector) DistanceTo(w Vector) float64 { return overChord(v.minus(w).length()) }

// overChord is the distance in metres over a chord of the unit sphere.
func overChord(chord float64) float64 {
	if chord < 0.01 { // up to 64 km the series is within 0.01 mm, and much faster
		return orb.EarthRadius * chord * (1 + chord*chord/24)
	}
	return 2 * orb.EarthRadius * math.Asin(min(1, chord/2))
}

func (v Vector) dot(w Vector) float64  { return v.x*w.x + v.y*w.y + v.z*w.z }
func (v Vector) plus(w Vector) Vector  { return Vector{v.x + w.x, v.y + w.y, v.z + w.z} }
func (v Vector) minus(w Vector) Vector { return Vector{v.x - w.x, v.y - w.y, v.z - w.z} }
func (v Vector) length() float64       { return math.Sqrt(v.dot(v)) }

func (v Vector) cross(w Vector) Vector {
	return Vector{v.y*w.z - v.z*w.y, v.z*w.x - v.x*w.z, v.x*w.y - v.y*w.x}
}

func (v Vector) unit() Vector {
	l := v.length()
	return Vector{v.x / l, v.y / l, v.z / l}
}

// plane touches the globe at up.
type plane struct{ up, east, north Vector }

func planeAt(up Vector) plane {
	east := Vector{0, 1, 0}
	if up.x != 0 || up.y != 0 {
		east = Vector{-up.y, up.x, 0}.unit()
	}
	return plane{up, east, up.cross(east)}
}

// project is the gnomonic projection, in which great circles are straight. It holds for the near hemisphere.
func (p *plane) project(v Vector) (x, y float64, ok bool) {
	height := v.dot(p.up)
	return v.dot(p.east) / height, v.dot(p.north) / height, height > 1e-6
}

// Shape is an area of the globe.
type Shape interface {
	// Depth is the distance to the nearest edge in metres: positive inside and negative outside.
	Depth(Vector) float64
	// Slack is how many metres away a client that uses another model of the Earth may put the edge.
	Slack() float64
}

type polygon struct {
	plane plane
	edges []edge
	slack float64
}

// edge is a great-circle segment from a corner to the next.
type edge struct {
	from, to, normal Vector
	// The segment lies ahead of from and behind to.
	ahead, behind  Vector
	x1, y1, x2, y2 float64 // its ends, projected
}

// NewPolygon joins the corners by the shortest lines (TS 23.032 5.4), in either order. It may be concave.
// The error says, as a predicate, why the corners make no polygon.
func NewPolygon(corners []Point) (Shape, error) {
	corners = slices.Compact(slices.Clone(corners))
	if n := len(corners); n > 1 && corners[0] == corners[n-1] {
		corners = corners[:n-1]
	}
	if len(corners) < 3 {
		return nil, errors.New("has fewer than 3 distinct corners")
	}
	if len(corners) > maxCorners {
		return nil, errors.New("has more than 100 corners")
	}
	var sum Vector
	for _, c := range corners {
		sum = sum.plus(c.Vector())
	}
	p := &polygon{plane: planeAt(sum.unit()), edges: make([]edge, len(corners))}
	for i, c := range corners {
		next := corners[(i+1)%len(corners)]
		e, ok := p.plane.edge(c.Vector(), next.Vector())
		if !ok {
			return nil, errors.New("does not fit in a hemisphere")
		}
		p.edges[i] = e
		p.slack = max(p.slack, e.bow(c, next))
	}
	if p.crossesItself() {
		return nil, errors.New("has edges that cross")
	}
	if p.width() < 1 {
		return nil, errors.New("has its corners on one line")
	}
	return p, nil
}

func (p *plane) edge(from, to Vector) (edge, bool) {
	// Crossing with the difference keeps the precision of a short edge.
	normal := from.cross(to.minus(from)).unit()
	x1, y1, ok1 := p.project(from)
	x2, y2, ok2 := p.project(to)
	return edge{from, to, normal, normal.cross(from), to.cross(normal), x1, y1, x2, y2}, ok1 && ok2
}

// bow is how far the edge strays from the straight line of a latitude and longitude grid, which many clients use.
func (e *edge) bow(a, b Point) (metres float64) {
	north, east := b.Latitude-a.Latitude, math.Remainder(b.Longitude-a.Longitude, 360)
	for _, part := range [...]float64{0.25, 0.5, 0.75} {
		v := Point{a.Latitude + part*north, a.Longitude + part*east}.Vector()
		metres = max(metres, math.Abs(v.dot(e.normal))*orb.EarthRadius)
	}
	return 1.1 * metres // the peak may fall between the samples
}

// side is positive where the projected point is left of the edge.
func (e *edge) side(x, y float64) float64 { return (e.x2-e.x1)*(y-e.y1) - (e.y2-e.y1)*(x-e.x1) }

func (e *edge) parts(f *edge) bool { return e.side(f.x1, f.y1)*e.side(f.x2, f.y2) < 0 }

func (p *polygon) crossesItself() bool {
	for i := range p.edges {
		for j := i + 2; j < len(p.edges); j++ {
			e, f := &p.edges[i], &p.edges[j]
			if e.from != f.to && e.parts(f) && f.parts(e) {
				return true
			}
		}
	}
	return false
}

// width is about the mean width in metres: twice the area over the perimeter.
func (p *polygon) width() float64 {
	var twiceArea, perimeter float64
	for _, e := range p.edges {
		twiceArea += e.x1*e.y2 - e.x2*e.y1
		perimeter += math.Hypot(e.x2-e.x1, e.y2-e.y1)
	}
	return math.Abs(twiceArea) / perimeter * orb.EarthRadius
}

func (p *polygon) Slack() float64 { return p.slack }

func (p *polygon) Depth(v Vector) float64 {
	x, y, near := p.plane.project(v)
	inside := false
	nearest := 4.0 // the squared chord
	for i := range p.edges {
		e := &p.edges[i]
		if near && (e.y1 > y) != (e.y2 > y) && (e.side(x, y) > 0) == (e.y2 > e.y1) {
			inside = !inside
		}
		toCorner := v.minus(e.from)
		chord := toCorner.dot(toCorner)
		if v.dot(e.ahead) > 0 && v.dot(e.behind) > 0 {
			sin := v.dot(e.normal)
			chord = 2 * sin * sin / (1 + math.Sqrt(math.Abs(1-sin*sin)))
		}
		if chord < nearest {
			nearest = chord
		}
	}
	metres := overChord(math.Sqrt(nearest))
	if inside {
		return metres
	}
	return -metres
}

type sector struct {
	plane         plane
	radius, sweep float64
	first, last   bearing
}

// NewSector makes an ellipsoid arc with no inner radius (TS 23.032 5.7). The radius is in metres, and the
// angles in degrees clockwise from north. The error says, as a predicate, why they make no area.
func NewSector(centre Point, radius, offset, included float64) (Shape, error) {
	if radius <= 0 {
		return nil, errors.New("has no radius")
	}
	if included <= 0 {
		return nil, errors.New("has no included angle")
	}
	return &sector{planeAt(centre.Vector()), radius, included, newBearing(offset), newBearing(offset + included)}, nil
}

func (s *sector) Slack() float64 { return sphereError * s.radius }

// Depth works on a map that keeps distance and bearing from the centre, where the sector has its plane shape.
func (s *sector) Depth(v Vector) float64 {
	r := v.DistanceTo(s.plane.up)
	if s.sweep >= 360 {
		return s.radius - r
	}
	east, north := v.dot(s.plane.east), v.dot(s.plane.north)
	if l := math.Sqrt(east*east + north*north); l > 0 {
		east, north = east*r/l, north*r/l
	} else {
		north = r // the centre or its antipode
	}
	toFirst, pastFirst := s.first.measure(east, north, s.radius)
	toLast, pastLast := s.last.measure(east, north, s.radius)
	between := pastFirst && !pastLast
	if s.sweep > 180 {
		between = pastFirst || !pastLast
	}
	if !between {
		return -min(toFirst, toLast)
	}
	return min(s.radius-r, toFirst, toLast)
}

// bearing is the direction of a sector's straight side.
type bearing struct{ east, north float64 }

func newBearing(degrees float64) (b bearing) {
	b.east, b.north = math.Sincos(degrees * radiansPerDegree)
	return b
}

// measure returns the distance from a point to a side of that length, and whether the point is clockwise of it.
func (b bearing) measure(east, north, length float64) (distance float64, clockwise bool) {
	along, across := east*b.east+north*b.north, east*b.north-north*b.east
	beyond := along - min(max(along, 0), length)
	return math.Sqrt(beyond*beyond + across*across), across >= 0
}
