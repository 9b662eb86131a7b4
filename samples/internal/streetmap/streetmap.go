// Package streetmap draws the sample's city as an OpenStreetMap file, for "locsniff report --basemap".
// It is synthetic: the simulator's street grid and its Diagonal, with a made-up coast, river, railway and districts.
package streetmap

import (
	"bytes"
	"fmt"

	"locsniff/samples/internal/city"
)

// The edges of the map, in blocks from the city's origin. The sea begins one block below the last street.
const west, east, south, north = -48, 48, -12, 42

// drawing collects the nodes and ways apart, because a file has all its nodes first.
type drawing struct {
	city.City
	nodes, ways bytes.Buffer
	nodeIDs     map[city.Point]int
	wayCount    int
}

// OSM returns the map of city.Barcelona.
func OSM() []byte {
	d := &drawing{City: city.Barcelona(), nodeIDs: map[city.Point]int{}}
	d.districts()
	d.streets()
	d.waterAndRail()
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6" generator="locsniff simulator" copyright="Synthetic map, in OpenStreetMap's format">
%s%s</osm>
`, &d.nodes, &d.ways)
}

func (d *drawing) districts() {
	for _, p := range []struct {
		kind, name string
		x, y       int
	}{
		{"town", "Old Town", -9, -7}, {"suburb", "Harbour", -3, -11}, {"suburb", "Mill Quarter", 12, -9}, {"suburb", "Hillside", -3, 19},
		{"suburb", "Hospital Quarter", -18, 14}, {"suburb", "Northgate", 14, 12}, {"suburb", "Fairground", -24, 1}, {"suburb", "Riverside", 22, 2},
	} {
		d.node(d.Tenths(10*p.x+5, 10*p.y+5), tags("place", p.kind, p.name))
	}
}

func (d *drawing) streets() {
	for y := south; y <= north; y++ {
		kind, name := streetKind(y), fmt.Sprint("Avenue ", y-south+1)
		if y == 0 {
			kind, name = "primary", "Gran Via"
		}
		d.way(tags("highway", kind, name), d.straight(west, y, east, y)...)
	}
	for x := west; x <= east; x++ {
		d.way(tags("highway", streetKind(x), fmt.Sprint("Street ", x-west+1)), d.straight(x, south, x, north)...)
	}
	d.way(tags("highway", "primary", "Diagonal"), d.straight(-42, 26, 30, -10)...)
}

func streetKind(block int) string {
	if block%6 == 0 {
		return "secondary"
	}
	return "residential"
}

func (d *drawing) waterAndRail() {
	t := d.Tenths
	d.way(tags("natural", "water", "Sea"), t(-600, -130), t(-110, -130), t(-100, -150), t(-80, -150), t(-75, -127), t(-20, -127),
		t(-10, -145), t(60, -135), t(200, -128), t(600, -130), t(600, -600), t(-600, -600), t(-600, -130))
	d.way(tags("natural", "water", "Reservoir"), t(-59, 221), t(-31, 221), t(-31, 232), t(-41, 239), t(-59, 239), t(-59, 221))
	d.way(tags("waterway", "river", "River"), t(225, 420), t(235, 300), t(255, 220), t(245, 140), t(265, 60), t(255, -40), t(275, -130))
	d.way(tags("railway", "rail", ""), t(-480, -105), t(-150, -105), t(-40, -95), t(40, -95), t(130, -45), t(185, 55), t(185, 180), t(205, 300), t(205, 420))
}

// straight returns the points of a straight street between two crossings. It has one every kilometre or two.
func (d *drawing) straight(x0, y0, x1, y1 int) (points []city.Point) {
	const steps = 6
	for i := range steps + 1 {
		points = append(points, d.Corner(x0+(x1-x0)*i/steps, y0+(y1-y0)*i/steps))
	}
	return points
}

func tags(key, value, name string) string {
	text := fmt.Sprintf(`<tag k=%q v=%q/>`, key, value)
	if name != "" {
		text += fmt.Sprintf(`<tag k="name" v=%q/>`, name)
	}
	return text
}

// node returns the ID of the node at a point, which it adds if there is none.
func (d *drawing) node(p city.Point, tags string) int {
	if d.nodeIDs[p] == 0 {
		d.nodeIDs[p] = len(d.nodeIDs) + 1
		at, end := d.Position(p), "/>"
		if tags != "" {
			end = ">" + tags + "</node>"
		}
		fmt.Fprintf(&d.nodes, "<node id=\"%d\" lat=\"%.6f\" lon=\"%.6f\"%s\n", d.nodeIDs[p], at.Latitude.Degrees(), at.Longitude.Degrees(), end)
	}
	return d.nodeIDs[p]
}

func (d *drawing) way(tags string, points ...city.Point) {
	d.wayCount++
	fmt.Fprintf(&d.ways, `<way id="%d">`, d.wayCount)
	for _, p := range points {
		fmt.Fprintf(&d.ways, `<nd ref="%d"/>`, d.node(p, ""))
	}
	fmt.Fprintf(&d.ways, "%s</way>\n", tags)
}
