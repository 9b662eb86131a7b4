package geo

import (
	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"
)

// Point is a position on WGS 84, in degrees north and east.
type Point struct {
	Latitude, Longitude float64
}

func (p Point) orb() orb.Point { return orb.Point{p.Longitude, p.Latitude} }

// Distance is the great-circle distance in metres. It is within 0.7% of the distance on the ellipsoid.
func Distance(a, b Point) float64 { return orbgeo.DistanceHaversine(a.orb(), b.orb()) }
