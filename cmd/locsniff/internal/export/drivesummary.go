package export

import (
	"cmp"
	"errors"
	"io"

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
	"delivery_gap_s":      {title: "DELIVERY GAP s"},
}

func driveFigures(r *record.Row, s *drive.Summary, columns []drive.Column) {
	for _, c := range columns {
		if f := c.Of(s); c.Decimals == 0 {
			r.Integer(c.Name, int64(f.Value), f.Known)
		} else {
			r.Decimal(c.Name, f.Value, c.Decimals, f.Known)
		}
	}
}

// handsetColumns and recipientColumns split drive.Columns. A table has the latter only where there is a recipient.
var handsetColumns, recipientColumns = drive.Columns()[:len(drive.Columns())-1], drive.Columns()[len(drive.Columns())-1:]

var driveSummaryKind = record.Kind[*drive.Result]{Name: "summary", Blank: &drive.Result{}, Fields: func(r *record.Row, result *drive.Result) {
	r.Text("user", string(result.User))
	driveFigures(r, &result.Summary, drive.Columns())
}}

var driveCellKind = record.Kind[drive.CellSummary]{Name: "cells", Fields: func(r *record.Row, s drive.CellSummary) {
	r.Text("user", string(s.User))
	r.Text("serving_cell", cellName(s.Cell, s.Cell != dissect.Cell{}))
	driveFigures(r, &s.Summary, handsetColumns)
	r.Time("first_fix", s.First, true)
	driveFigures(r, &s.Summary, recipientColumns)
}}

var driveVerdictKind = record.Kind[drive.Verdict]{Name: "verdict", Fields: func(r *record.Row, v drive.Verdict) {
	result, reason := "pass", ""
	if v.Miss != nil {
		result, reason = "fail", v.Miss.Error()
	}
	r.Text("user", string(v.User))
	r.Text("requirement", v.Requirement.String())
	r.Text("result", result)
	r.Decimal("measured", v.Measured.Value, max(v.Column.Decimals, 1), v.Measured.Known)
	r.Text("reason", reason)
}}

// DriveTest is what the drive command writes.
type DriveTest struct {
	Results  []*drive.Result
	Verdicts []drive.Verdict
}

// writeDriveRows writes one kind of row. A workbook is what a customer gets, so it has the summary and the verdict too.
func writeDriveRows[Row any](w io.Writer, style Style, kind record.Kind[Row], rows []Row, test DriveTest) error {
	if style.Format != XLSX {
		return WriteAll(newRecords(w, style, kind), rows)
	}
	book := record.NewWorkbook(w, style.recordOptions())
	err := WriteAll(kind.NewSheet(book), rows)
	if kind.Name != driveSummaryKind.Name {
		err = cmp.Or(err, WriteAll(withCallSign(style, driveSummaryKind, namingOfDrive).NewSheet(book), test.Results))
	}
	if len(test.Verdicts) > 0 {
		err = cmp.Or(err, WriteAll(driveVerdictKind.NewSheet(book), test.Verdicts))
	}
	return cmp.Or(err, book.Close())
}

// driveTable is a table of summaries.
type driveTable struct {
	summary
	figures []drive.Column
}

func newDriveTable(r *drive.Result, leading ...column) *driveTable {
	t := &driveTable{summary{columns: leading}, handsetColumns}
	if r.Recipient != "" {
		t.figures = drive.Columns()
	}
	for _, c := range t.figures {
		shown := driveColumns[c.Name]
		shown.right = true
		t.columns = append(t.columns, shown)
	}
	return t
}

func (t *driveTable) addSummary(s *drive.Summary, cells ...cell) {
	for _, c := range t.figures {
		cells = append(cells, cell{text: c.Text(c.Of(s))})
	}
	t.add(cells...)
}

// WriteSummaries writes a row for each user.
func (t DriveTest) WriteSummaries(w io.Writer, style Style) error {
	if style.Format != Table {
		return writeDriveRows(w, style, withCallSign(style, driveSummaryKind, namingOfDrive), t.Results, t)
	}
	if len(t.Results) == 0 {
		return nil
	}
	table := newDriveTable(t.Results[0], column{title: "USER"})
	for _, r := range t.Results {
		table.addSummary(&r.Summary, cell{text: style.UserLabel(r.User, namingOfDrive(r).sipIdentity)})
	}
	return table.write(w, style)
}

// WriteCells writes a row for each user and serving cell.
func (t DriveTest) WriteCells(w io.Writer, style Style) error {
	if style.Format == Table {
		return writeDriveCellTables(w, style, t.Results)
	}
	var rows []drive.CellSummary
	sipIdentities := map[dissect.Identity]dissect.Identity{}
	for _, r := range t.Results {
		sipIdentities[r.User] = namingOfDrive(r).sipIdentity
		rows = append(rows, r.ByCell()...)
	}
	kind := withNames(style, driveCellKind, func(s drive.CellSummary) naming { return naming{s.User, sipIdentities[s.User], s.Cell} })
	return writeDriveRows(w, style, kind, rows, t)
}

func writeDriveCellTables(w io.Writer, style Style, results []*drive.Result) error {
	headings := grid{w: w, style: style}
	var err error
	for i, r := range results {
		if i > 0 {
			err = errors.Join(err, headings.blank())
		}
		table := newDriveTable(r, column{title: "SERVING CELL"}, column{title: "FROM", spare: 3})
		for _, s := range r.ByCell() {
			name := cell{text: style.CellLabel(s.Cell)}
			if name.text == "" {
				name = cell{"(none)", faint}
			}
			table.addSummary(&s.Summary, name, cell{text: s.First.In(style.Zone).Format("15:04:05")})
		}
		err = errors.Join(err, headings.paragraph(0, cell{style.UserLabel(r.User, namingOfDrive(r).sipIdentity), bold}), table.write(w, style))
	}
	return err
}
