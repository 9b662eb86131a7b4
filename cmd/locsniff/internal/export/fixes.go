package export

import (
	"io"

	"locsniff/cmd/locsniff/internal/export/gis"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Step is a fix, and how the user got there from the last one that had a position.
type Step struct {
	*timeline.Fix
	Moved    bool // Distance is known
	Distance dissect.Metres
	Seconds  float64
}

// Odometer turns fixes into steps. The zero value is ready.
type Odometer struct {
	last map[dissect.Identity]*timeline.Fix
}

// Step takes each user's fixes in time order.
func (o *Odometer) Step(f *timeline.Fix) Step {
	step := Step{Fix: f}
	if !f.Known.Has(dissect.Coordinate) || f.User == "" {
		return step
	}
	if last := o.last[f.User]; last != nil {
		elapsed := f.Time.Sub(last.Time)
		if (f.Known & last.Known).Has(dissect.MeasuredAt) {
			elapsed = f.MeasuredAt.Sub(last.MeasuredAt)
		}
		step.Moved, step.Distance, step.Seconds = true, last.Point.DistanceTo(f.Point), elapsed.Seconds()
	} else if o.last == nil {
		o.last = map[dissect.Identity]*timeline.Fix{}
	}
	o.last[f.User] = f
	return step
}

// NewFixes returns a writer of fixes as they happen; see also WriteFixes.
func NewFixes(w io.Writer, style Style) Writer[Step] {
	switch style.Format {
	case Table:
		return newFixTable(w, style)
	case GeoJSON:
		return mapWriter{gis.NewGeoJSON(w)}
	case KML:
		return mapWriter{gis.NewKML(w)}
	case GPX:
		return mapWriter{gis.NewGPX(w)}
	}
	return newFixRecords(w, style.Format)
}

func newFixRecords(w io.Writer, format Format) fixRecords {
	return fixRecords{newRecords(w, format,
		"time", "user", "service", "source", "latitude", "longitude", "altitude_m", "horizontal_accuracy_m", "measured_at",
		"serving_cell", "neighbour_cells", "mbms_sa", "mbsfn_area", "emergency", "triggers", "report_id", "protection",
		"sip_identity", "frame", "file", "sightings", "relayed", "carrier", "vertical_accuracy_m", "enb_id", "cell_id",
		"distance_m", "speed_mps", "latitude_code", "longitude_code", "vertical_accuracy_code", "serving_ncgi", "key_id",
	)}
}

type mapWriter struct{ gis.Writer }

func (m mapWriter) Write(s Step) error { return m.Writer.Write(s.Fix) }

type fixRecords struct{ *records }

func (r fixRecords) Write(s Step) error {
	known := s.Known
	r.time(s.Time, true)
	r.text(string(s.User))
	r.text(s.Service.String())
	r.text(s.Source.String())
	r.decimal(s.Point.Latitude, 6, known.Has(dissect.Coordinate))
	r.decimal(s.Point.Longitude, 6, known.Has(dissect.Coordinate))
	r.integer(int64(s.Altitude), known.Has(dissect.Altitude))
	r.decimal(float64(s.HorizontalAccuracy()), 1, known.Has(dissect.HorizontalAccuracy))
	r.time(s.MeasuredAt, known.Has(dissect.MeasuredAt))
	r.cell(s.ServingCell())
	r.cells(s.Neighbours)
	r.integer(int64(s.MBMSArea), known.Has(dissect.MBMSArea))
	r.integer(int64(s.MBSFNArea), known.Has(dissect.MBSFNArea))
	r.boolean(s.Emergency)
	list(r.records, s.Triggers)
	r.text(string(s.ReportID))
	r.text(s.Protection.String())

	r.text(string(s.SIPIdentity))
	r.count(s.Frame.Number)
	r.text(s.Frame.File)
	r.count(int(s.Sightings))
	r.boolean(s.Relayed)
	r.text(string(s.Carrier))
	r.decimal(float64(s.VerticalAccuracy()), 1, known.Has(dissect.VerticalAccuracy))
	r.integer(int64(s.ECGI.ID>>8), known.Has(dissect.ServingECGI)) // a macro eNB has 20 of the 28 bits (TS 36.413 9.2.1.37)
	r.integer(int64(s.ECGI.ID&0xff), known.Has(dissect.ServingECGI))
	r.decimal(float64(s.Distance), 1, s.Moved)
	r.decimal(float64(s.Distance)/s.Seconds, 1, s.Moved && s.Seconds >= 0.001)
	r.integer(int64(s.LatitudeCode), known.Has(dissect.CoordinateCodes))
	r.integer(int64(s.LongitudeCode), known.Has(dissect.CoordinateCodes))
	r.integer(int64(s.VerticalCode), known.Has(dissect.VerticalAccuracy))
	r.cell(s.NCGI, known.Has(dissect.ServingNCGI))
	r.text(s.Key.String())
	return r.end()
}

func (r fixRecords) cell(c dissect.Cell, known bool) {
	if r.has(known) {
		r.quote()
		r.line = c.Append(r.line)
		r.quote()
	}
}

func (r fixRecords) cells(cells []dissect.Cell) {
	var names []string
	for _, c := range cells {
		names = append(names, c.String())
	}
	list(r.records, names)
}
