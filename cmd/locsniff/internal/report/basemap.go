package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"locsniff/cmd/locsniff/internal/basemap"
	"locsniff/internal/textenc"
)

// maxBasemap is the most bytes that a base map adds to a report.
const maxBasemap = 3_000_000

// Basemap is a map in the form in which the page holds it.
type Basemap struct {
	// LeftOut says what was given up to stay within the limit on size.
	LeftOut []string

	packed []byte
}

// NewBasemap packs a map. It thins the map until it fits.
func NewBasemap(m *basemap.Map) (*Basemap, error) { return fitBasemap(m, maxBasemap) }

func fitBasemap(m *basemap.Map, limit int) (*Basemap, error) {
	b := &Basemap{}
	for {
		// Packing is slow, and a point takes about four bytes, so a map with far too many is not tried.
		if doc := newMapDocument(m); doc.Points.Rows < limit/3 {
			packed, err := pack(doc)
			if err != nil {
				return nil, fmt.Errorf("encoding the base map: %w", err)
			}
			if len(packed) <= limit || len(m.Features) == 0 {
				b.packed, b.LeftOut = packed, slices.Compact(b.LeftOut)
				return b, nil
			}
		}
		b.LeftOut = append(b.LeftOut, m.Thin())
	}
}

func (b *Basemap) json() []byte {
	if b == nil {
		return []byte("null")
	}
	return b.packed
}

// mapDocument is read by page/basemap.js. Each line takes its points from Points in turn.
type mapDocument struct {
	Credit string `json:"credit"`
	Lines  table  `json:"lines"`
	Points table  `json:"points"`
	Places table  `json:"places"`
}

// mapUnits gives degrees in steps of about a metre.
func mapUnits(degrees float64) int64 { return int64(math.Round(degrees * 1e5)) }

func newMapDocument(m *basemap.Map) *mapDocument {
	type line struct {
		*basemap.Feature
		number, end int
	}
	var lines []line
	var points []orb.Point
	for i := range m.Features {
		for _, piece := range m.Features[i].Lines {
			points = append(points, piece...)
			lines = append(lines, line{&m.Features[i], i, len(points)})
		}
	}
	type place = basemap.Place
	return &mapDocument{
		Credit: textenc.Printable(m.Credit),
		Lines: tabulate(lines, numbers[line]{
			"feature": func(l line) int64 { return int64(l.number) },
			"end":     func(l line) int64 { return int64(l.end) },
		}, texts[line]{
			"class": func(l line) string { return string(l.Class) },
			"name":  func(l line) string { return l.Name },
		}),
		Points: tabulate(points, numbers[orb.Point]{
			"longitude": func(p orb.Point) int64 { return mapUnits(p.Lon()) },
			"latitude":  func(p orb.Point) int64 { return mapUnits(p.Lat()) },
		}, nil),
		Places: tabulate(m.Places, numbers[place]{
			"longitude": func(p place) int64 { return mapUnits(p.At.Lon()) },
			"latitude":  func(p place) int64 { return mapUnits(p.At.Lat()) },
			"rank":      func(p place) int64 { return int64(p.Rank) },
		}, texts[place]{
			"name": func(p place) string { return p.Name },
		}),
	}
}
