package gis

import (
	"math"

	"locsniff/dissect"
)

// splitAtAntimeridian cuts a line where the short way between two vertices crosses 180°
// (RFC 7946 3.1.9). Every part has at least two points, so a single vertex gives none.
func splitAtAntimeridian(line []vertex) [][]dissect.Point {
	var parts [][]dissect.Point
	part := []dissect.Point{line[0].Point}
	keep := func() {
		if len(part) > 1 {
			parts = append(parts, part)
		}
	}
	for _, v := range line[1:] {
		from, to := part[len(part)-1], v.Point
		if math.Abs(to.Longitude-from.Longitude) > 180 {
			edge := math.Copysign(180, from.Longitude)
			if to.Longitude == -edge { // on the line: stay on this side
				part = append(part, dissect.Point{Latitude: to.Latitude, Longitude: edge})
				continue
			}
			share := (edge - from.Longitude) / (to.Longitude + 2*edge - from.Longitude)
			latitude := from.Latitude + share*(to.Latitude-from.Latitude)
			if from.Longitude != edge {
				part = append(part, dissect.Point{Latitude: latitude, Longitude: edge})
			}
			keep()
			part = []dissect.Point{{Latitude: latitude, Longitude: -edge}}
		}
		part = append(part, to)
	}
	keep()
	return parts
}
