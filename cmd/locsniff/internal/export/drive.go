package export

import (
	"errors"
	"io"
	"iter"
	"time"

	"locsniff/cmd/locsniff/internal/export/gis"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/timeline"
)

func (s Style) comparisonKind() record.Kind[drive.Comparison] {
	kind := record.Kind[drive.Comparison]{Name: "drive", Fields: comparisonFields, Blank: drive.Comparison{Fix: &timeline.Fix{}}}
	return withNames(s, kind, func(c drive.Comparison) naming { return namingOfFix(c.Fix) })
}

func namingOfDrive(r *drive.Result) naming {
	if len(r.Fixes) == 0 {
		return naming{user: r.User}
	}
	return naming{user: r.User, sipIdentity: r.Fixes[0].SIPIdentity}
}

func comparisonFields(r *record.Row, c drive.Comparison) {
	placed := c.Known.Has(dissect.Coordinate)
	within, withinKnown := c.WithinAccuracy()
	age, ageKnown := c.Age()
	r.Time("time", c.Time, true)
	r.Text("user", string(c.User))
	r.Decimal("latitude", c.Point.Latitude, 6, placed)
	r.Decimal("longitude", c.Point.Longitude, 6, placed)
	r.Decimal("true_latitude", c.True.Latitude, 6, c.TrueKnown)
	r.Decimal("true_longitude", c.True.Longitude, 6, c.TrueKnown)
	r.Decimal("error_m", float64(c.Error), 1, c.Compared)
	r.Boolean("within_accuracy", within, withinKnown)
	r.Decimal("age_s", age.Seconds(), 3, ageKnown)
	r.Text("serving_cell", cellName(c.ServingCell()))
	r.Decimal("horizontal_accuracy_m", float64(c.HorizontalAccuracy()), 1, c.Known.Has(dissect.HorizontalAccuracy))
	r.Text("service", c.Service.String())
	r.Text("source", c.Source.String())
	r.Count("frame", c.Frame.Number)
	r.Text("file", c.Frame.File)
}

// WriteComparisons writes each fix beside the true position.
func (t DriveTest) WriteComparisons(w io.Writer, style Style) error {
	results := t.Results
	switch style.Format {
	case Table:
		return writeComparisonTable(w, style, results)
	case GeoJSON, KML:
		return gis.Write(w, style.mapOptions(), style.driveFeatures(results))
	}
	var rows []drive.Comparison
	for _, r := range results {
		rows = append(rows, r.Fixes...)
	}
	return writeDriveRows(w, style, style.comparisonKind(), rows, t)
}

func writeComparisonTable(w io.Writer, style Style, results []*drive.Result) error {
	t := dayGrid{grid: grid{w: w, style: style, columns: []column{
		{width: dayWidth}, {title: "LATITUDE", width: 10, right: true, spare: 3}, {title: "LONGITUDE", width: 11, right: true, spare: 3},
		{title: "ERROR m", width: 7, right: true}, {title: "ACC m", width: 5, right: true}, {title: "AGE s", width: 5, right: true},
		{title: "SERVING CELL", width: 16, spare: 2}, {title: "FRAME", width: 5, right: true, spare: 1}, {title: "NOTES", width: 16},
	}}}
	for _, r := range results {
		if err := t.startGroup(style.UserLabel(r.User, namingOfDrive(r).sipIdentity)); err != nil {
			return err
		}
		for _, c := range r.Fixes {
			if err := errors.Join(t.startDay(style.day(c.Time)), t.row(comparisonCells(style, c)...)); err != nil {
				return err
			}
		}
	}
	return nil
}

func comparisonCells(style Style, c drive.Comparison) []cell {
	latitude, longitude := position(c.Fix)
	var off, accuracy, age, note cell
	if c.Compared {
		off.text = decimal(float64(c.Error), 1)
	}
	if c.Known.Has(dissect.HorizontalAccuracy) {
		accuracy.text = decimal(float64(c.HorizontalAccuracy()), 1)
	}
	if old, known := c.Age(); known {
		age.text = decimal(old.Seconds(), 1)
	}
	switch within, known := c.WithinAccuracy(); {
	case c.Protection >= dissect.NoKey && !c.Known.Has(dissect.Coordinate):
		note = cell{c.Protection.String(), yellow}
	case !c.Known.Has(dissect.Coordinate):
		note.text = "no position"
	case !c.Compared:
		note.text = "not in the log"
	case known && !within:
		note = cell{"outside accuracy", yellow}
	}
	return []cell{{text: style.clock(c.Time)}, latitude, longitude, off, accuracy, age,
		{text: style.shortCell(namingOfFix(c.Fix).cell)}, {text: style.Frame(c.Frame)}, note}
}

// driveFeatures yields, for each user, a line from each fix to its true position, and then the true track.
func (s Style) driveFeatures(results []*drive.Result) iter.Seq[*gis.Feature] {
	return func(yield func(*gis.Feature) bool) {
		for _, r := range results {
			for _, c := range r.Fixes {
				if !yield(s.errorFeature(c)) {
					return
				}
			}
			for _, f := range trackFeatures(r) {
				if !yield(f) {
					return
				}
			}
		}
	}
}

func (s Style) errorFeature(c drive.Comparison) *gis.Feature {
	f := &gis.Feature{Name: c.Time.UTC().Format("15:04:05Z"), Values: s.comparisonKind().Values(c), Marked: true}
	if c.Known.Has(dissect.Coordinate) {
		f.Line = append(f.Line, c.Point)
	}
	if c.Compared {
		f.Line = append(f.Line, c.True)
		f.Name += " " + decimal(float64(c.Error), 1) + " m"
	}
	return f
}

// trackFeatures returns the true track of the drive, in one piece for each stretch in which it is known.
func trackFeatures(r *drive.Result) []*gis.Feature {
	kind := record.Kind[drive.Stretch]{Fields: func(row *record.Row, s drive.Stretch) {
		row.Text("user", string(r.User))
		row.Time("start", s.From, true)
		row.Time("end", s.To, true)
	}}
	var (
		pieces []*gis.Feature
		spans  []drive.Stretch
	)
	for at, p := range r.Track.Points(r.Drive.From.Add(-time.Minute), r.Drive.To.Add(drive.MaxStep)) {
		if len(spans) == 0 || at.Sub(spans[len(spans)-1].To) > drive.MaxStep {
			pieces = append(pieces, &gis.Feature{Name: "true track of " + string(r.User)})
			spans = append(spans, drive.Stretch{From: at})
		}
		last := len(pieces) - 1
		pieces[last].Line, spans[last].To = append(pieces[last].Line, p), at
	}
	for i, piece := range pieces {
		piece.Values = kind.Values(spans[i])
	}
	return pieces
}
