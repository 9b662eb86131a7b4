package basemap

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"locsniff/internal/hint"
)

// The area around here is longitude 9.94 to 10.08, and latitude 49.96 to 50.06.
var here = []orb.Point{{10.01, 50.01}}

const (
	nodesXML = `
<node id="1" lon="10.00" lat="50.00"/><node id="2" lon="10.01" lat="50.000001"/><node id="3" lon="11" lat="50"/>
<node id="4" lon="10.00" lat="50.02"/><node id="5" lon="12" lat="52"/><node id="6" lon="12.1" lat="52"/>
<node id="7" lon="10.02" lat="50.03"><tag k="place" v="village"/><tag k="name" v="Käsedorf"/></node>
<node id="8" lon="10.02" lat="50.04"><tag k="amenity" v="cafe"/><tag k="name" v="Café"/></node>
<node id="9" lon="12" lat="51"><tag k="place" v="city"/><tag k="name" v="Far"/></node>
<node id="-11" lon="10.05" lat="50.01"/><node id="-12" lon="10.05" lat="50.02"/><node id="-13" lon="10.5" lat="50.02"/><node id="-14" lon="10.5" lat="50.01"/>`
	waysXML = `
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary_link"/><tag k="name" v="High Street"/></way>
<way id="2"><nd ref="1"/><nd ref="4"/><nd ref="99"/><nd ref="2"/><tag k="railway" v="rail"/></way>
<way id="3"><nd ref="5"/><nd ref="6"/><tag k="highway" v="primary"/></way>
<way id="4"><nd ref="1"/><nd ref="2"/><nd ref="4"/><nd ref="1"/><tag k="building" v="yes"/></way>
<way id="5"><nd ref="-14"/><nd ref="-11"/><nd ref="-12"/><nd ref="-13"/></way>
<way id="6"><nd ref="-14"/><nd ref="-13"/></way>
<relation id="1"><member type="way" ref="5" role="outer"/><member type="way" ref="6" role="outer"/><tag k="natural" v="water"/><tag k="name" v="Long Lake"/></relation>`
	townXML = `<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">` + nodesXML + waysXML + `</osm>`
)

var townFeatures = []string{
	`{"type":"Feature","properties":{"highway":"primary_link","name":"High Street","lanes":2},"geometry":{"type":"LineString","coordinates":[[10,50,7],[10.01,50.000001,7],[11,50,7]]}}`,
	`{"type":"Feature","properties":{"tags":{"railway":"rail"}},"geometry":{"type":"GeometryCollection","geometries":[{"type":"MultiLineString","coordinates":[[[10,50],[10,50.02]]]}]}}`,
	`{"type":"Feature","properties":{"building":"yes"},"geometry":{"type":"Polygon","coordinates":[[[10,50],[10.01,50],[10,50.02],[10,50]]]}}`,
	`{"geometry":{"coordinates":[[[[10.5,50.01],[10.05,50.01],[10.05,50.02],[10.5,50.02],[10.5,50.01]]]],"type":"MultiPolygon"},"properties":{"natural":"water","name":"Long Lake"},"type":"Feature"}`,
	`{"type":"Feature","properties":{"place":"village","name":"Käsedorf"},"geometry":{"type":"Point","coordinates":[10.02,50.03]}}`,
	`{"type":"Feature","properties":{"amenity":"cafe","name":"Café"},"geometry":{"type":"Point","coordinates":[10.02,50.04]}}`,
	`{"type":"Feature","properties":null,"geometry":null}`,
}

var townGeoJSON = `{"type":"FeatureCollection","features":[` + strings.Join(townFeatures, ",") + `]}`

// townAroundHere is the town as described: the road and the lake end at the area's edge, and the railway at its missing node.
var townAroundHere = []string{
	`highway "High Street" [[10.000 50.000] [10.080 50.000]]`,
	`rail "" [[10.000 50.000] [10.000 50.020]]`,
	`water "Long Lake" [10.050 50.010] to [10.080 50.020], 0.000300 square degrees`,
	`place "Käsedorf" 2 [10.020 50.030]`,
}

func describe(m *Map) (lines []string) {
	for _, f := range m.Features {
		for _, line := range f.Lines {
			shape := fmt.Sprintf("%.3f", line)
			if f.Class == Water {
				shape = fmt.Sprintf("%.3f to %.3f, %f square degrees", line.Bound().Min, line.Bound().Max, math.Abs(planar.Area(orb.Ring(line))))
			}
			lines = append(lines, fmt.Sprintf("%s %q %s", f.Class, f.Name, shape))
		}
	}
	for _, p := range m.Places {
		lines = append(lines, fmt.Sprintf("place %q %d %.3f", p.Name, p.Rank, p.At))
	}
	return lines
}

func save(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "town.map")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func around(t testing.TB, path string, tracks []orb.Point) *Map {
	source, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return source.Around(t.Context(), tracks)
}

func gzipped(text string) string {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	fmt.Fprint(z, text)
	z.Close()
	return packed.String()
}

func TestEveryFormGivesTheSameMap(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(townGeoJSON)
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"XML":               townXML,
		"XML, nodes last":   `<osm copyright="OpenStreetMap and contributors">` + waysXML + nodesXML + `</osm>`,
		"XML, mark, gzip":   gzipped("\ufeff" + townXML),
		"PBF":               townPBF(t),
		"PBF, raw":          encodeTown(t, true),
		"PBF, gzip":         gzipped(townPBF(t)),
		"GeoJSON":           townGeoJSON,
		"GeoJSON, UTF-16":   wide,
		"GeoJSON, sequence": "\x1e" + strings.Join(townFeatures, "\r\n\x1e"),
	} {
		m := around(t, save(t, content), here)
		if got := describe(m); !slices.Equal(got, townAroundHere) || m.Warnings != nil || m.Credit != osmCredit {
			t.Errorf("%s: got %q, warnings %q, credit %q", name, got, m.Warnings, m.Credit)
		}
	}
}

func TestWayThatCarriesItsPoints(t *testing.T) {
	m := around(t, save(t, `<osm><way id="1"><nd ref="1" lon="10" lat="50"/><nd ref="2" lon="10" lat="51"/><tag k="waterway" v="river"/></way></osm>`), here)
	if got := describe(m); !slices.Equal(got, []string{`waterway "" [[10.000 50.000] [10.000 50.060]]`}) || m.Warnings != nil {
		t.Errorf("got %q, warnings %q", got, m.Warnings)
	}
}

func TestLakeThatTheExtractCutsIsOnlyAShore(t *testing.T) {
	m := around(t, save(t, strings.Replace(townXML, `<way id="6">`, `<way id="66">`, 1)), here)
	if got := strings.Join(describe(m), "\n"); strings.Contains(got, "water ") || !strings.Contains(got, `waterway "Long Lake"`) {
		t.Errorf("got %s", got)
	}
}

func TestDataOfOthersKeepsItsOwnCredit(t *testing.T) {
	const plan = `"features":[{"properties":{"name":"Gate 4"},"geometry":{"type":"Point","coordinates":[10,50]}},
		{"geometry":{"type":"LineString","coordinates":[[10,50],[10,50.01]]}}]}`
	want := []string{`street "" [[10.000 50.000] [10.000 50.010]]`, `place "Gate 4" 3 [10.000 50.000]`}
	for start, credit := range map[string]string{`{`: "town.map", `{"attribution":"Port authority",`: "Port authority"} {
		if m := around(t, save(t, start+plan), here); !slices.Equal(describe(m), want) || m.Credit != credit {
			t.Errorf("got %q, credit %q", describe(m), m.Credit)
		}
	}
}

func TestWarnings(t *testing.T) {
	pbf := townPBF(t)
	for _, c := range []struct {
		content  string
		tracks   []orb.Point
		want     string
		features int
	}{
		{townXML, []orb.Point{{2.17, 41.39}}, "misses the tracks: it covers latitude 50.00 to 52.00, longitude 10.00 to 12.10", 0},
		{townGeoJSON, []orb.Point{{50.01, 10.01}}, "misses the tracks", 0},
		{townXML, []orb.Point{here[0], {2.17, 41.39}}, "misses 1 of the tracks' 2 positions", 3},
		{townXML, []orb.Point{{11, 51}}, "has no road, rail, water or place name near the tracks", 0},
		{townXML, nil, "no fix has a position", 0},
		{`{"answer": 42}`, here, "has no coordinates", 0},
		{townXML[:strings.Index(townXML, `<way id="3"`)+5], here, "could be read only in part", 2},
		{strings.Split(townGeoJSON, "building")[0], here, "could be read only in part", 2},
		{pbf[:len(pbf)-5], here, "could be read only in part", 2},
	} {
		m := around(t, save(t, c.content), c.tracks)
		if len(m.Warnings) != 1 || !strings.Contains(m.Warnings[0].Error(), c.want) || !strings.Contains(m.Warnings[0].Error(), "town.map") || len(m.Features) != c.features {
			t.Errorf("got %q and %d features, want %q and %d", m.Warnings, len(m.Features), c.want, c.features)
		}
	}
}

func TestOpenRefuses(t *testing.T) {
	for path, want := range map[string]string{
		save(t, ""): "it is empty", save(t, "PK\x03\x04"): "neither", save(t, "<gpx/>"): "not OpenStreetMap's",
		save(t, "\x1f\x8b\x08\x00"): "unexpected EOF", t.TempDir(): "no folder", "absent.osm": "absent.osm",
	} {
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(hint.Of(err), ".osm.pbf") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAreaHoldsTheMarginAndLittleMore(t *testing.T) {
	point := rapid.Custom(func(t *rapid.T) orb.Point {
		return orb.Point{rapid.Float64Range(-180, 179.9999).Draw(t, "longitude"), rapid.Float64Range(-80, 80).Draw(t, "latitude")}
	})
	rapid.Check(t, func(t *rapid.T) {
		tracks := rapid.SliceOfN(point, 1, 5).Draw(t, "tracks")
		a := newArea(tracks)
		for _, p := range tracks {
			east, north := rapid.Float64Range(-0.99, 0.99).Draw(t, "east"), rapid.Float64Range(-0.99, 0.99).Draw(t, "north")
			near := orb.Point{math.Remainder(p.Lon()+east*margin/metresPerDegree/narrowing(p), 360), p.Lat() + north*margin/metresPerDegree}
			if near.Lon() < 180 && !a.contains(near) {
				t.Fatalf("%v is near %v, but is not kept", near, p)
			}
		}
		var covered float64
		for _, box := range a.boxes {
			covered += planar.Area(box) * cellsPerDegree * cellsPerDegree
		}
		if math.Round(covered) != float64(len(a.cells)) || len(a.cells) > 5000 {
			t.Fatalf("the boxes cover %f cells of %d", covered, len(a.cells))
		}
	})
}

func TestThinGivesUpTheLeastFirst(t *testing.T) {
	m := &Map{}
	for _, class := range []Class{Highway, Street, Path} {
		m.Features = append(m.Features, Feature{Class: class, Lines: []orb.LineString{{{10, 50}, {10.0005, 50.00002}, {10.001, 50}}}})
	}
	costs := []string{m.Thin(), m.Thin(), m.Thin()}
	want := []Feature{{Class: Highway, Lines: []orb.LineString{{{10, 50}, {10.001, 50}}}}}
	if !slices.Equal(costs, []string{"paths and service roads", "side streets", "fine detail"}) || !reflect.DeepEqual(m.Features, want) {
		t.Errorf("costs %q left %v", costs, m.Features)
	}
	for range 10 {
		m.Thin()
	}
	if !m.Empty() {
		t.Errorf("left %v", m.Features)
	}
}

func FuzzText(f *testing.F) {
	f.Add(townXML)
	f.Add(townGeoJSON)
	f.Fuzz(func(t *testing.T, content string) {
		source, err := Open(save(t, content))
		if err != nil || source.format == osmPBF {
			return
		}
		kept := newArea(here).bound.Pad(1e-6)
		for _, feature := range source.Around(t.Context(), here).Features {
			for _, p := range slices.Concat(feature.Lines...) {
				if !kept.Contains(p) {
					t.Fatalf("%v is outside the area", p)
				}
			}
		}
	})
}
