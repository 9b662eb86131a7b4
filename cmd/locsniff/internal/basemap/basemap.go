// Package basemap cuts the roads, rail, water and place names around some tracks out of a map file,
// for the report to embed. It reads OpenStreetMap extracts and GeoJSON.
//
// Start at Open and Source.Around. area.go says what "around" is, class.go what is kept, and limits.go what is refused.
package basemap

import (
	"cmp"
	"slices"
	"unicode/utf8"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"
)

// Map is what is drawn under the tracks. Points are longitude and latitude.
type Map struct {
	Features []Feature
	// Places are ordered by Rank.
	Places []Place
	// Credit names the source of the data, as its licence asks.
	Credit string
	// Warnings say where the file fell short: that it is damaged, or misses the tracks.
	Warnings []error

	// tolerance is how far a simplified line may be from the original, in metres.
	tolerance float64
}

// Feature is a road, a railway or some water.
type Feature struct {
	Class Class
	Name  string
	// Lines are its pieces. Those of Water are rings, and a ring within a ring is an island.
	Lines []orb.LineString
}

// Place is a name at a point.
type Place struct {
	Name string
	Rank Rank
	At   orb.Point
}

const (
	firstTolerance = 1.5 // metres: less than the step in which handsets report
	maxPlaces      = 5000
	maxNameLength  = 60 // characters
)

// Empty reports whether there is nothing to draw.
func (m *Map) Empty() bool { return len(m.Features)+len(m.Places) == 0 }

// Thin makes the map smaller, and says what that cost. Calling it often enough leaves no feature.
func (m *Map) Thin() (cost string) {
	if m.drop(Path) {
		return "paths and service roads"
	}
	if m.drop(Street) {
		return "side streets"
	}
	m.tolerance = 2 * max(m.tolerance, firstTolerance)
	for i := range m.Features {
		f := &m.Features[i]
		f.Lines = slices.DeleteFunc(f.Lines, func(line orb.LineString) bool { return isSpeck(line, m.tolerance) })
		f.simplify(m.tolerance)
	}
	m.Features = slices.DeleteFunc(m.Features, func(f Feature) bool { return len(f.Lines) == 0 })
	return "fine detail"
}

func (m *Map) drop(class Class) (dropped bool) {
	before := len(m.Features)
	m.Features = slices.DeleteFunc(m.Features, func(f Feature) bool { return f.Class == class })
	return len(m.Features) < before
}

func isSpeck(line orb.LineString, metres float64) bool {
	b := line.Bound()
	return max(b.Right()-b.Left(), b.Top()-b.Bottom()) < metres/metresPerDegree
}

// simplify takes a long line in pieces, because the work can grow with the square of a piece's length.
func (f *Feature) simplify(metres float64) {
	const pieceLength = 500
	for i, line := range f.Lines {
		var simple orb.LineString
		for piece := range slices.Chunk(line, pieceLength) {
			simple = append(simple, simplify.DouglasPeucker(metres/metresPerDegree).LineString(piece)...)
		}
		f.Lines[i] = simple
	}
}

// cutter builds a Map of what lies in an area.
type cutter struct {
	Map
	area *area
	// extent holds every point of the file.
	extent extent
	// kept counts what is held, towards maxKept.
	kept int
}

// hasRoomFor counts some points as held, and reports whether they are within the limit.
func (c *cutter) hasRoomFor(points int) bool {
	c.kept += points
	return c.kept <= maxKept
}

func (c *cutter) addFeature(class Class, name string, lines []orb.LineString) {
	f := Feature{Class: class, Name: shorten(name)}
	for _, line := range lines {
		f.Lines = append(f.Lines, c.area.clip(line, class == Water)...)
	}
	if len(f.Lines) > 0 {
		f.simplify(firstTolerance)
		c.Features = append(c.Features, f)
	}
}

func (c *cutter) addPlace(name string, rank Rank, at orb.Point) {
	if name != "" && c.area.contains(at) && c.hasRoomFor(shapeCost) {
		c.Places = append(c.Places, Place{shorten(name), rank, at})
	}
}

// finish orders the map. Features of one class and name end up together, which packs well.
func (c *cutter) finish() *Map {
	slices.SortStableFunc(c.Features, func(a, b Feature) int { return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.Name, b.Name)) })
	slices.SortStableFunc(c.Places, func(a, b Place) int { return cmp.Compare(a.Rank, b.Rank) })
	c.Places = c.Places[:min(len(c.Places), maxPlaces)]
	return new(c.Map)
}

// shorten copies what it keeps, so that a huge name is not held.
func shorten(name string) string {
	letters := []rune(name[:min(len(name), utf8.UTFMax*(maxNameLength+1))])
	if len(letters) > maxNameLength {
		return string(letters[:maxNameLength-1]) + "…"
	}
	return string(letters)
}
