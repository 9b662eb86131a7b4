package export

import (
	"encoding/binary"
	"encoding/hex"
	"io"

	"locsniff/cmd/locsniff/internal/export/gis"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// NewFixes returns a writer of fixes as they happen; see also WriteFixes.
func NewFixes(w io.Writer, style Style) Writer[Step] {
	switch {
	case style.Format == Table:
		return newFixTable(w, style)
	case style.Format.IsMap():
		return mapWriter{gis.NewWriter(w, style.mapOptions()), style.fixKind()}
	}
	return newRecords(w, style, style.fixKind())
}

type mapWriter struct {
	*gis.Writer
	kind record.Kind[Step]
}

func (m mapWriter) Write(s Step) error {
	return m.Writer.Write(gis.Fix{Fix: s.Fix, Values: m.kind.Values(s)})
}

func (s Style) mapOptions() gis.Options {
	return gis.Options{Format: s.Format, NoTracks: s.PointsOnly, Note: s.note}
}

// fixKind is the one list of a fix's columns, for every format.
func (s Style) fixKind() record.Kind[Step] {
	kind := record.Kind[Step]{Name: "fixes", Fields: fixFields, Blank: Step{Fix: &timeline.Fix{}}}
	return withNames(s, kind, func(step Step) naming { return namingOfFix(step.Fix) })
}

func fixFields(r *record.Row, s Step) {
	known := s.Known
	var code [32]byte
	r.Time("time", s.Time, true)
	r.Text("user", string(s.User))
	r.Text("service", s.Service.String())
	r.Text("source", s.Source.String())
	r.Decimal("latitude", s.Point.Latitude, 6, known.Has(dissect.Coordinate))
	r.Decimal("longitude", s.Point.Longitude, 6, known.Has(dissect.Coordinate))
	r.Integer("altitude_m", int64(s.Altitude), known.Has(dissect.Altitude))
	r.Decimal("horizontal_accuracy_m", float64(s.HorizontalAccuracy()), 1, known.Has(dissect.HorizontalAccuracy))
	r.Time("measured_at", s.MeasuredAt, known.Has(dissect.MeasuredAt))
	cell, served := s.ServingCell()
	r.Code("serving_cell", appendCell(code[:0], cell, served))
	record.PartialList(r, "neighbour_cells", cellNames(s.Neighbours), s.Unreadable.Has(dissect.Neighbours))
	r.Integer("mbms_sa", int64(s.MBMSArea), known.Has(dissect.MBMSArea))
	r.Integer("mbsfn_area", int64(s.MBSFNArea), known.Has(dissect.MBSFNArea))
	r.Boolean("emergency", s.Emergency, true)
	record.List(r, "triggers", s.Triggers)
	r.Text("report_id", string(s.ReportID))
	r.Text("protection", s.Protection.String())

	r.Text("sip_identity", string(s.SIPIdentity))
	r.Count("frame", s.Frame.Number)
	r.Text("file", s.Frame.File)
	r.Count("sightings", int(s.Sightings))
	r.Boolean("relayed", s.Relayed, true)
	r.Text("carrier", string(s.Carrier))
	r.Decimal("vertical_accuracy_m", float64(s.VerticalAccuracy()), 1, known.Has(dissect.VerticalAccuracy))
	r.Integer("enb_id", int64(s.ECGI.ID>>8), known.Has(dissect.ServingECGI)) // a macro eNB has 20 of the 28 bits (TS 36.413 9.2.1.37)
	r.Integer("cell_id", int64(s.ECGI.ID&0xff), known.Has(dissect.ServingECGI))
	r.Decimal("distance_m", float64(s.Distance), 1, s.Moved)
	r.Decimal("speed_mps", float64(s.Distance)/s.Seconds, 1, s.Moved && s.Seconds >= 0.001)
	r.Integer("latitude_code", int64(s.LatitudeCode), known.Has(dissect.CoordinateCodes))
	r.Integer("longitude_code", int64(s.LongitudeCode), known.Has(dissect.CoordinateCodes))
	r.Integer("vertical_accuracy_code", int64(s.VerticalCode), known.Has(dissect.VerticalAccuracy))
	r.Code("serving_ncgi", appendCell(code[:0], s.NCGI, known.Has(dissect.ServingNCGI)))
	r.Code("key_id", appendKeyID(code[:0], s.Key))
	r.Text("signature", s.Signature.String())
	r.Integer("bearing_deg", int64(s.Bearing), known.Has(dissect.Velocity))
	r.Decimal("reported_speed_mps", s.Speed.MetresPerSecond(), 1, known.Has(dissect.Velocity))
	r.Text("functional_alias", string(s.FunctionalAlias))
	r.Text("client", string(s.Client))
}

func appendCell(b []byte, c dissect.Cell, known bool) []byte {
	if !known {
		return b
	}
	return c.Append(b)
}

// appendKeyID is KeyRef.String with no allocation.
func appendKeyID(b []byte, k dissect.KeyRef) []byte {
	if !k.Known {
		return b
	}
	var octets [4]byte
	binary.BigEndian.PutUint32(octets[:], uint32(k.ID))
	return hex.AppendEncode(b, octets[:])
}

func cellName(c dissect.Cell, known bool) string {
	if !known {
		return ""
	}
	var buffer [32]byte
	return string(c.Append(buffer[:0]))
}

func cellNames(cells []dissect.Cell) []string {
	var names []string
	for _, c := range cells {
		names = append(names, cellName(c, true))
	}
	return names
}
