package gis

import (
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

// FeatureWriter writes rows that have a place or a line, as GeoJSON or KML.
type FeatureWriter struct {
	out     io.Writer
	options Options
	format  featureFormat
	buf     []byte
}

// featureFormat is a format that can hold features other than tracks.
type featureFormat interface {
	format
	appendFeature(b []byte, f *Feature) []byte
}

// NewFeatureWriter begins a document.
func NewFeatureWriter(out io.Writer, options Options) *FeatureWriter {
	f := options.syntax().(featureFormat) // GPX is offered only for tracks
	return &FeatureWriter{out: out, options: options, format: f, buf: f.begin(nil, options.Note())}
}

// Write adds a feature, which needs at least one known value.
func (w *FeatureWriter) Write(f *Feature) error { return w.send(w.format.appendFeature(w.buf, f)) }

// Close ends the document, and leaves the underlying writer open.
func (w *FeatureWriter) Close() error { return w.send(w.format.end(w.buf, w.options.Note())) }

func (w *FeatureWriter) send(text []byte) error {
	_, err := w.out.Write(text)
	w.buf = text[:0]
	return err
}

// Write writes a whole document of features.
func Write(out io.Writer, options Options, features iter.Seq[*Feature]) error {
	w := NewFeatureWriter(out, options)
	for f := range features {
		if err := w.Write(f); err != nil {
			return err
		}
	}
	return w.Close()
}

func (g *geoJSON) appendFeature(b []byte, f *Feature) []byte {
	g.values.load(f.Values)
	b = g.feature(b)
	switch parts := f.parts(); {
	case len(f.Line) == 0:
		return append(b, "null}"...)
	case len(parts) == 0:
		return appendJSONPoint(b, f.Line[0])
	default:
		return appendJSONLines(b, parts)
	}
}

// appendFeature leaves out a feature with no place. Those that are marked have another colour than the rest.
func (k *kml) appendFeature(b []byte, f *Feature) []byte {
	if len(f.Line) == 0 {
		return b
	}
	colour := 0
	if f.Marked {
		colour = 1
	}
	b = appendAll(b, "<Placemark><name>", kmlEscaper.Replace(textenc.Printable(f.Name)), "</name><styleUrl>#user", strconv.Itoa(colour), "</styleUrl>")
	b = append(k.appendData(b, f.Values), "<MultiGeometry>"...)
	parts := f.parts()
	if f.Marked || len(parts) == 0 {
		b = append(appendPosition(append(b, "<Point><coordinates>"...), f.Line[0]), "</coordinates></Point>"...)
	}
	b = appendLineStrings(b, parts)
	return append(b, "</MultiGeometry></Placemark>\n"...)
}
