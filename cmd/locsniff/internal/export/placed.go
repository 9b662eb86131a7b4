package export

import (
	"io"

	"locsniff/cmd/locsniff/internal/export/gis"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
)

// pin is how a row stands on a map. Its point is nil where its place is unknown.
type pin struct {
	name  string
	point *dissect.Point
}

// newPlacedRecords is newRecords for rows that can also be written as a map.
func newPlacedRecords[Row any](w io.Writer, style Style, kind record.Kind[Row], pinOf func(Row) pin) Writer[Row] {
	if style.Format.IsMap() {
		return pinWriter[Row]{gis.NewFeatureWriter(w, style.mapOptions()), kind, pinOf}
	}
	return newRecords(w, style, kind)
}

type pinWriter[Row any] struct {
	*gis.FeatureWriter
	kind  record.Kind[Row]
	pinOf func(Row) pin
}

func (w pinWriter[Row]) Write(row Row) error {
	p := w.pinOf(row)
	feature := &gis.Feature{Name: p.name, Values: w.kind.Values(row), Marked: true}
	if p.point != nil {
		feature.Line = []dissect.Point{*p.point}
	}
	return w.FeatureWriter.Write(feature)
}

func pointFields(r *record.Row, p dissect.Point, known bool) {
	r.Decimal("latitude", p.Latitude, 6, known)
	r.Decimal("longitude", p.Longitude, 6, known)
}
