package gis

import (
	"bufio"
	"io"
	"iter"
	"strconv"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/textenc"
)

// Feature is a row of values with a place or a line.
type Feature struct {
	Name   string
	Values []record.Value
	// Line has no point where the place is unknown, and one for a place alone.
	Line []dissect.Point
	// Marked is set where the first point is a place of its own, which KML then shows as a pin.
	Marked bool
}

// parts returns the feature's line, cut at the antimeridian.
func (f *Feature) parts() [][]dissect.Point {
	if len(f.Line) == 0 {
		return nil
	}
	line := make([]vertex, len(f.Line))
	for i, p := range f.Line {
		line[i].Point = p
	}
	return splitAtAntimeridian(line)
}

// loadValues replaces p with the known values of a row.
func (p *properties) loadValues(values []record.Value) {
	*p = (*p)[:0]
	for _, v := range values {
		switch {
		case !v.Known:
		case v.Type == record.TimeType:
			p.text(v.Column, timestamp(v.Time))
		case v.Type == record.DecimalType:
			p.number(v.Column, true, v.Decimal, v.Places)
		case v.Type == record.IntegerType:
			p.number(v.Column, true, float64(v.Integer), 0)
		case v.Type == record.BooleanType:
			p.truth(v.Column, v.Boolean)
		default:
			p.text(v.Column, v.Text)
		}
	}
}

// WriteGeoJSON writes the features as a FeatureCollection. Each needs at least one known value.
func WriteGeoJSON(w io.Writer, features iter.Seq[*Feature]) error {
	var g geoJSON
	return writeFeatures(w, &g, features, func(b []byte, f *Feature) []byte {
		g.values.loadValues(f.Values)
		b = g.feature(b)
		switch parts := f.parts(); {
		case len(f.Line) == 0:
			return append(b, "null}"...)
		case len(parts) == 0:
			return append(appendPosition(append(b, `{"type":"Point","coordinates":[`...), f.Line[0]), "]}}"...)
		case len(parts) == 1:
			return append(appendJSONLine(append(b, `{"type":"LineString","coordinates":`...), parts[0]), "}}"...)
		default:
			b = append(b, `{"type":"MultiLineString","coordinates":[`...)
			for _, part := range parts {
				b = append(appendJSONLine(b, part), ',')
			}
			return append(b[:len(b)-1], "]}}"...)
		}
	})
}

// WriteKML writes a Placemark for each feature that has a place. Those that are marked have another colour than the rest.
func WriteKML(w io.Writer, features iter.Seq[*Feature]) error {
	var k kml
	return writeFeatures(w, &k, features, func(b []byte, f *Feature) []byte {
		if len(f.Line) == 0 {
			return b
		}
		colour := 0
		if f.Marked {
			colour = 1
		}
		b = appendAll(b, "<Placemark><name>", kmlEscaper.Replace(textenc.Printable(f.Name)), "</name><styleUrl>#user", strconv.Itoa(colour),
			"</styleUrl><ExtendedData>")
		k.values.loadValues(f.Values)
		for _, p := range k.values {
			b = appendAll(b, `<Data name="`, p.name, `"><value>`, kmlEscaper.Replace(p.value), "</value></Data>")
		}
		b = append(b, "</ExtendedData><MultiGeometry>"...)
		parts := f.parts()
		if f.Marked || len(parts) == 0 {
			b = append(appendPosition(append(b, "<Point><coordinates>"...), f.Line[0]), "</coordinates></Point>"...)
		}
		b = appendLineStrings(b, parts)
		return append(b, "</MultiGeometry></Placemark>\n"...)
	})
}

func writeFeatures(w io.Writer, document format, features iter.Seq[*Feature], appendFeature func([]byte, *Feature) []byte) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	_, _ = out.Write(document.begin(nil))
	for f := range features {
		_, _ = out.Write(appendFeature(out.AvailableBuffer(), f))
	}
	_, _ = out.Write(document.end(nil))
	return out.Flush()
}
