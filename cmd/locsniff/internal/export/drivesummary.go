package export

import (
	"errors"
	"io"
	"strconv"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/drive"
)

// driveColumns lays out each of drive.Columns in a table.
var driveColumns = map[string]column{
	"fixes":               {title: "FIXES"},
	"compared":            {title: "COMPARED"},
	"error_p50_m":         {title: "P50 m", spare: 4},
	"error_p67_m":         {title: "P67 m", spare: 2},
	"error_p95_m":         {title: "P95 m"},
	"error_max_m":         {title: "MAX m", spare: 5},
	"shown_error_p95_m":   {title: "SHOWN P95 m"},
	"lag_s":               {title: "LAG s"},
	"within_accuracy_pct": {title: "IN ACC %", spare: 3},
	"longest_gap_s":       {title: "GAP s", spare: 6},
	"distance_km":         {title: "KM", spare: 1},
}

func driveFigures(r *record.Row, s *drive.Summary) {
	for _, c := range drive.Columns() {
		if f := c.Of(s); c.Decimals == 0 {
			r.Integer(c.Name, int64(f.Value), f.Known)
		} else {
			r.Decimal(c.Name, f.Value, c.Decimals, f.Known)
		}
	}
}

func newDriveTable(leading ...column) *summary {
	table := &summary{columns: leading}
	for _, c := range drive.Columns() {
		shown := driveColumns[c.Name]
		shown.right = true
		table.columns = append(table.columns, shown)
	}
	return table
}

func driveCells(s *drive.Summary, leading ...cell) []cell {
	cells := leading
	for _, c := range drive.Columns() {
		var shown cell
		if f := c.Of(s); f.Known {
			shown.text = strconv.FormatFloat(f.Value, 'f', c.Decimals, 64)
		}
		cells = append(cells, shown)
	}
	return cells
}

// WriteDriveSummaries writes a row for each user.
func WriteDriveSummaries(w io.Writer, style Style, results []*drive.Result) error {
	if style.Format != Table {
		kind := record.Kind[*drive.Result]{Name: "summary", Blank: &drive.Result{}, Fields: func(r *record.Row, result *drive.Result) {
			r.Text("user", string(result.User))
			driveFigures(r, &result.Summary)
		}}
		return WriteAll(newRecords(w, style, kind), results)
	}
	if len(results) == 0 {
		return nil
	}
	table := newDriveTable(column{title: "USER"})
	for _, r := range results {
		table.add(driveCells(&r.Summary, cell{text: userName(r.User)})...)
	}
	return table.write(w, style)
}

// WriteDriveCells writes a row for each user and serving cell.
func WriteDriveCells(w io.Writer, style Style, results []*drive.Result) error {
	if style.Format == Table {
		return writeDriveCellTables(w, style, results)
	}
	kind := record.Kind[drive.CellSummary]{Name: "cells", Fields: func(r *record.Row, s drive.CellSummary) {
		r.Text("user", string(s.User))
		r.Text("serving_cell", cellName(s.Cell, s.Cell != dissect.Cell{}))
		driveFigures(r, &s.Summary)
		r.Time("first_fix", s.First, true)
	}}
	var rows []drive.CellSummary
	for _, r := range results {
		rows = append(rows, r.ByCell()...)
	}
	return WriteAll(newRecords(w, style, kind), rows)
}

func writeDriveCellTables(w io.Writer, style Style, results []*drive.Result) error {
	headings := grid{w: w, style: style}
	var err error
	for i, r := range results {
		if i > 0 {
			err = errors.Join(err, headings.blank())
		}
		table := newDriveTable(column{title: "SERVING CELL"}, column{title: "FROM", spare: 3})
		for _, s := range r.ByCell() {
			name := cell{text: cellName(s.Cell, s.Cell != dissect.Cell{})}
			if name.text == "" {
				name = cell{"(none)", faint}
			}
			table.add(driveCells(&s.Summary, name, cell{text: s.First.In(style.Zone).Format("15:04:05")})...)
		}
		err = errors.Join(err, headings.paragraph(0, cell{userName(r.User), bold}), table.write(w, style))
	}
	return err
}
