package gis

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/textenc"
	"locsniff/timeline"
)

var (
	formats = map[string]func(io.Writer) testWriter{"geojson": writerOf(record.GeoJSON), "kml": writerOf(record.KML), "gpx": writerOf(record.GPX)}
	start   = time.Date(2026, 5, 28, 20, 26, 51, 800_000_000, time.UTC)
)

// testWriter gives each fix a few columns.
type testWriter struct{ *Writer }

func writerOf(format record.Format) func(io.Writer) testWriter {
	return func(w io.Writer) testWriter {
		return testWriter{NewWriter(w, Options{Format: format, Note: func() string { return "" }})}
	}
}

func (w testWriter) Write(f *timeline.Fix) error {
	kind := record.Kind[*timeline.Fix]{Fields: func(r *record.Row, f *timeline.Fix) {
		r.Time("time", f.Time, true)
		r.Text("user", string(f.User))
		r.Decimal("latitude", f.Point.Latitude, 6, f.Known.Has(dissect.Coordinate))
		r.Integer("altitude_m", int64(f.Altitude), f.Known.Has(dissect.Altitude))
		r.Boolean("emergency", f.Emergency, true)
		record.List(r, "triggers", f.Triggers)
		r.Text("file", f.Frame.File)
	}}
	return w.Writer.Write(Fix{f, kind.Values(f)})
}

func fixAt(user dissect.Identity, second int, latitude, longitude float64) *timeline.Fix {
	f := &timeline.Fix{User: user, Time: start.Add(time.Duration(second) * time.Second)}
	f.Known, f.Point = dissect.Coordinate, dissect.Point{Latitude: latitude, Longitude: longitude}
	return f
}

func export(t testing.TB, format string, limit int, fixes ...*timeline.Fix) []byte {
	t.Helper()
	var out bytes.Buffer
	w := formats[format](&out)
	w.limit = limit
	for _, f := range fixes {
		if err := w.Write(f); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

type feature struct {
	Properties map[string]any
	Geometry   *struct {
		Type        string
		Coordinates json.RawMessage
	}
}

func features(t testing.TB, document []byte) []feature {
	t.Helper()
	var collection struct{ Features []feature }
	if err := json.Unmarshal(document, &collection); err != nil || !utf8.Valid(document) {
		t.Fatalf("%v in %q", err, document)
	}
	return collection.Features
}

// xmlTexts returns the texts of a well-formed document.
func xmlTexts(t testing.TB, document []byte) (texts []string) {
	t.Helper()
	for d := xml.NewDecoder(bytes.NewReader(document)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatalf("%v in %q", err, document)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestProperties(t *testing.T) {
	full := fixAt("sip:medic12@mc.example.org", 0, -33.8567844, 151.2152967)
	full.Known |= dissect.Altitude
	full.Altitude, full.Emergency, full.Triggers = -12, true, []dissect.TriggerID{"a", "b"}
	full.Frame = capture.Frame{File: `C:\drive.pcap`, Number: 88}
	closed := &timeline.Fix{User: "sip:b", Time: start, Report: dissect.Report{Protection: dissect.NoKey}}

	got := features(t, export(t, "geojson", holdLimit, full, closed))
	want := []map[string]any{{
		"time": "2026-05-28T20:26:51.800000Z", "user": "sip:medic12@mc.example.org",
		"latitude": -33.856784, "altitude_m": -12.0, "emergency": true, "triggers": "a|b", "file": `C:\drive.pcap`,
	}, {
		"time": "2026-05-28T20:26:51.800000Z", "user": "sip:b", "emergency": false,
	}}
	if len(got) != 2 || !reflect.DeepEqual([]map[string]any{got[0].Properties, got[1].Properties}, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	if string(got[0].Geometry.Coordinates) != "[151.215297,-33.856784]" || got[1].Geometry != nil {
		t.Errorf("geometries %s and %v", got[0].Geometry, got[1].Geometry)
	}
}

func TestAntimeridian(t *testing.T) {
	for _, c := range []struct {
		line [][2]float64 // longitude, latitude
		want string
	}{
		{[][2]float64{{170, 45}, {-170, 45}}, "[[[170,45],[180,45]],[[-180,45],[-170,45]]]"}, // RFC 7946 3.1.9
		{[][2]float64{{-179, 0}, {177, 8}, {-179, 0}}, "[[[-179,0],[-180,2]],[[180,2],[177,8],[180,2]],[[-180,2],[-179,0]]]"},
		{[][2]float64{{179, 0}, {-180, 1}, {-179, 2}}, "[[[179,0],[180,1]],[[-180,1],[-179,2]]]"},
		{[][2]float64{{180, 0}, {-180, 1}}, "[[180,0],[180,1]]"},
		{[][2]float64{{-180, 0}, {179, 1}}, "[[180,0],[179,1]]"},
		{[][2]float64{{-80, 0}, {80, 1}}, "[[-80,0],[80,1]]"},
	} {
		var fixes []*timeline.Fix
		for i, p := range c.line {
			fixes = append(fixes, fixAt("a", i, p[1], p[0]))
		}
		track := features(t, export(t, "geojson", holdLimit, fixes...))[len(fixes)].Geometry
		got := strings.ReplaceAll(string(track.Coordinates), ".000000", "")
		if got != c.want || (track.Type == "MultiLineString") != strings.HasPrefix(got, "[[[") {
			t.Errorf("%v: got %s %s, want %s", c.line, track.Type, got, c.want)
		}
	}
}

// walks is three users' 40 fixes each, whose latitude counts them, ordered by user or else by time.
func walks(byUser bool) (fixes []*timeline.Fix) {
	for i := range 120 {
		user, n := i%3, i/3
		if byUser {
			user, n = i/40, i%40
		}
		fixes = append(fixes, fixAt(dissect.Identity(fmt.Sprint("u", user)), n, float64(n), float64(user)))
	}
	return fixes
}

// pieces reads the latitudes of each piece of each user's track.
func pieces(t *testing.T, format string, document []byte) map[string][][]float64 {
	found := map[string][][]float64{}
	add := func(user string, n int, latitude func(int) float64) {
		piece := make([]float64, n)
		for i := range piece {
			piece[i] = latitude(i)
		}
		found[user] = append(found[user], piece)
	}
	if format == "geojson" {
		for _, f := range features(t, document) {
			if line := [][2]float64{}; json.Unmarshal(f.Geometry.Coordinates, &line) == nil {
				add(f.Properties["user"].(string), len(line), func(i int) float64 { return line[i][1] })
			}
		}
		return found
	}
	var doc struct {
		Tracks []struct {
			Name   string `xml:"name"`
			Points []struct {
				Latitude float64 `xml:"lat,attr"`
			} `xml:"trkseg>trkpt"`
		} `xml:"trk"`
		Folders []struct {
			Name  string   `xml:"name"`
			Lines []string `xml:"Placemark>MultiGeometry>LineString>coordinates"`
		} `xml:"Document>Folder"`
	}
	if err := xml.Unmarshal(document, &doc); err != nil {
		t.Fatal(err)
	}
	for _, track := range doc.Tracks {
		add(track.Name, len(track.Points), func(i int) float64 { return track.Points[i].Latitude })
	}
	for _, folder := range doc.Folders {
		for _, line := range folder.Lines {
			points := strings.Fields(line)
			add(folder.Name, len(points), func(i int) float64 { return parsePair(t, points[i])[1] })
		}
	}
	return found
}

func TestPiecesJoinUp(t *testing.T) {
	for format := range formats {
		for _, limit := range []int{0, 300, 1000, holdLimit} {
			for _, byUser := range []bool{true, false} {
				found := pieces(t, format, export(t, format, limit, walks(byUser)...))
				for _, user := range []string{"u0", "u1", "u2"} {
					track := []float64{0}
					for _, piece := range found[user] {
						if piece[0] != track[len(track)-1] {
							t.Fatalf("%s, limit %d: pieces %v do not join", format, limit, found[user])
						}
						track = append(track, piece[1:]...)
					}
					whole := limit == holdLimit || format == "gpx" && byUser
					if len(track) != 40 || len(slices.Compact(track)) != 40 || !slices.IsSorted(track) || whole != (len(found[user]) == 1) {
						t.Errorf("%s, limit %d, by user %t: %s has pieces %v", format, limit, byUser, user, found[user])
					}
				}
			}
		}
	}
}

func TestStreamHoldsNoMoreThanTheLimit(t *testing.T) {
	const limit, users = 10_000, 20
	for format, create := range formats {
		w := create(io.Discard)
		w.limit = limit
		for i := range 5000 {
			if err := w.Write(fixAt(dissect.Identity(fmt.Sprint(i%users)), i, 1, 2)); err != nil {
				t.Fatal(err)
			}
			held := 0
			for _, p := range w.pieces {
				held += len(p.held) + len(p.joint) + len(p.line)*vertexSize
			}
			if held > limit+users*1000 {
				t.Fatalf("%s holds %d bytes after %d fixes", format, held, i)
			}
		}
	}
}

func FuzzTextStaysText(f *testing.F) {
	f.Add(`<img src=x onerror="alert(1)">]]>&lt;\`)
	f.Add("\x00\x1b[2J\r\n\u0085\xff\xed\xa0\x80\uffff\ufffe")
	f.Fuzz(func(t *testing.T, text string) {
		fix := fixAt(dissect.Identity("u"+text), 0, 1, 2)
		fix.Triggers, fix.ReportID, fix.Frame.File = []dissect.TriggerID{dissect.TriggerID(text)}, dissect.RequestID(text), text
		want := textenc.Printable("u" + text)
		for _, got := range features(t, export(t, "geojson", holdLimit, fix, fix)) {
			if got.Properties["user"] != want {
				t.Errorf("GeoJSON has %q, want %q", got.Properties["user"], want)
			}
		}
		if texts := xmlTexts(t, export(t, "gpx", holdLimit, fix, fix)); !slices.Contains(texts, want) {
			t.Errorf("GPX has %q, want %q", texts, want)
		}
		if all := strings.Join(xmlTexts(t, export(t, "kml", holdLimit, fix, fix)), ""); strings.ContainsAny(all, "<>") {
			t.Errorf("a KML viewer would find HTML in %q", all)
		}
	})
}

func TestNoPositions(t *testing.T) {
	if got := features(t, export(t, "geojson", holdLimit)); len(got) != 0 {
		t.Errorf("got %v", got)
	}
	for _, format := range []string{"kml", "gpx"} {
		empty := export(t, format, holdLimit)
		xmlTexts(t, empty)
		if got := export(t, format, holdLimit, &timeline.Fix{User: "a"}); !bytes.Equal(got, empty) {
			t.Errorf("a fix with no coordinate gives %s", got)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteError(t *testing.T) {
	for format, create := range formats {
		w := create(fullDisk{})
		if first, last := w.Write(fixAt("a", 0, 1, 2)), w.Close(); !errors.Is(first, errFull) || !errors.Is(last, errFull) {
			t.Errorf("%s: got %v, then %v", format, first, last)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	fixes := walks(false)
	for format, create := range formats {
		b.Run(format, func(b *testing.B) {
			w := create(io.Discard)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := w.Write(fixes[i%len(fixes)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
