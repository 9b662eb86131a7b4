package export

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"

	"locsniff/cmd/locsniff/internal/export/gis"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/availability"
)

func (s Style) holeKind() record.Kind[availability.Hole] {
	return record.Kind[availability.Hole]{Name: "holes", Fields: func(r *record.Row, h availability.Hole) {
		r.Decimal("entry_latitude", h.Entry.Latitude, 6, true)
		r.Decimal("entry_longitude", h.Entry.Longitude, 6, true)
		r.Decimal("exit_latitude", h.Exit.Latitude, 6, h.ExitKnown)
		r.Decimal("exit_longitude", h.Exit.Longitude, 6, h.ExitKnown)
		r.Text("serving_cell", knownCell(h.Cell))
		r.Text("site", s.Sites.Of(h.Cell).Name)
		r.Count("users", h.Users)
		r.Count("silences", len(h.Silences))
		r.Integer("passes", int64(h.Passes), h.Passes > 0)
		r.Decimal("lost_s", float64(h.Lost), 1, true)
	}}
}

// WriteHoles writes a row for each hole. On a map, a hole is a line from its entry to its exit.
func WriteHoles(w io.Writer, style Style, holes []availability.Hole) error {
	switch style.Format {
	case Table:
		return writeHoleTable(w, style, holes)
	case GeoJSON, KML:
		return gis.Write(w, style.mapOptions(), style.holeFeatures(holes))
	default:
		return WriteAll(newRecords(w, style, style.holeKind()), holes)
	}
}

func (s Style) holeFeatures(holes []availability.Hole) iter.Seq[*gis.Feature] {
	return func(yield func(*gis.Feature) bool) {
		for i, h := range holes {
			f := &gis.Feature{
				Name:   fmt.Sprintf("Hole %d: %d silences", i+1, len(h.Silences)),
				Values: s.holeKind().Values(h), Line: []dissect.Point{h.Entry}, Marked: true,
			}
			if h.ExitKnown {
				f.Line = append(f.Line, h.Exit)
			}
			if !yield(f) {
				return
			}
		}
	}
}

func writeHoleTable(w io.Writer, style Style, holes []availability.Hole) error {
	if len(holes) == 0 {
		return nil
	}
	table := summary{columns: []column{{title: "ENTRY"}, {title: "EXIT", spare: 1}, {title: "CELL", spare: 2},
		{title: "USERS", right: true}, {title: "SILENCES", right: true}, {title: "PASSES", right: true}, {title: "LOST", right: true}}}
	for _, h := range holes {
		var passes cell
		if h.Passes > 0 {
			passes.text = strconv.Itoa(h.Passes)
		}
		table.add(cell{text: pointText(h.Entry, true)}, cell{text: pointText(h.Exit, h.ExitKnown)}, cell{text: style.CellLabel(h.Cell)},
			cell{text: strconv.Itoa(h.Users)}, cell{text: strconv.Itoa(len(h.Silences))}, passes, cell{text: Length(h.Lost)})
	}
	return table.write(w, style)
}

// writeWorstHole is the overview's paragraph on holes.
func writeWorstHole(g *grid, holes []availability.Hole) error {
	if len(holes) == 0 {
		return nil
	}
	worst := holes[0]
	text := "the worst begins at " + pointText(worst.Entry, true)
	if worst.Cell != (dissect.Cell{}) {
		text += ", in cell " + g.style.CellLabel(worst.Cell)
	}
	text += fmt.Sprintf(": %d silences of %d users", len(worst.Silences), worst.Users)
	if worst.Passes > 0 {
		text += fmt.Sprintf(" in %d passes", worst.Passes)
	}
	return errors.Join(
		g.paragraph(0, cell{"Coverage holes: " + withCommas(len(holes)), bold}),
		g.paragraph(gutter, cell{text: text + ", " + Length(worst.Lost) + ` lost; see "locsniff availability --holes"`}),
		g.blank(),
	)
}
