// Package export writes results: as tables for a terminal, as rows for programs and spreadsheets (package record),
// and as maps (package gis). Text from a capture stays text in each: it can't move a cursor or run in a spreadsheet.
//
// Each kind of result has a file with its record.Kind, and a table built on grid.go or summary.go.
package export

import (
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/roster"
)

// Format is an output format. Package record has the list of them.
type Format = record.Format

// The formats that commands ask for by name.
const (
	Table   = record.Table
	CSV     = record.CSV
	JSONL   = record.JSONL
	XLSX    = record.XLSX
	Parquet = record.Parquet
	GeoJSON = record.GeoJSON
	KML     = record.KML
	GPX     = record.GPX
)

// Style says how to write.
type Style struct {
	Format Format
	// Zone is that of the times in tables and workbooks. The other formats are in UTC.
	Zone   *time.Location
	Colour bool
	// Stream says that rows come as they happen, and so can't be grouped or measured first.
	Stream bool
	// NameFiles is set where there are several inputs, so that a frame number alone is ambiguous.
	NameFiles bool
	// Width is that of the terminal, which tables fit by leaving out columns. With 0 they keep every column.
	Width int
	// OnLeftOut receives the titles of the columns that a table leaves out. It may be nil.
	OnLeftOut func(titles []string)
	// PointsOnly leaves the tracks out of GeoJSON.
	PointsOnly bool
	// ScratchDir is where a large workbook waits until it is closed.
	ScratchDir string
	// Roster and Sites give users and cells the operator's names. Either may be nil.
	Roster *roster.Users
	Sites  *roster.Sites
	// Narrowing returns the users and the span that the output was narrowed to, or "". It may be nil.
	Narrowing func() string
}

// Writer writes rows of one kind. Close ends the output, and leaves the underlying writer open.
type Writer[Row any] interface {
	Write(Row) error
	Close() error
}

func (s Style) recordOptions() record.Options {
	return record.Options{Format: s.Format, Zone: s.Zone, ScratchDir: s.ScratchDir, Note: s.note}
}

// note says what the output was narrowed to, or is empty.
func (s Style) note() string {
	if s.Narrowing == nil || s.Narrowing() == "" {
		return ""
	}
	return "Narrowed to " + Clean(s.Narrowing())
}

// Heading returns the lines that go above a table: none, unless it was narrowed.
func (s Style) Heading() string {
	var heading strings.Builder
	if note := s.note(); note != "" {
		g := grid{w: &heading, style: s}
		_ = g.paragraph(0, cell{note, yellow}) // a Builder doesn't fail
	}
	return heading.String()
}

// newRecords returns a writer of rows in the style's format, which is CSV in place of a table.
func newRecords[Row any](w io.Writer, style Style, kind record.Kind[Row]) Writer[Row] {
	return kind.NewWriter(w, style.recordOptions())
}

// WriteAll writes the rows and closes the writer.
func WriteAll[Row any](w Writer[Row], rows []Row) error {
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return w.Close()
}

// Frame returns "12", or "a.pcap:12" where there are several files.
func (s Style) Frame(f capture.Frame) string {
	if s.NameFiles {
		return f.File + ":" + strconv.Itoa(f.Number)
	}
	return strconv.Itoa(f.Number)
}

func (s Style) frames(frames []capture.Frame) []string {
	names := make([]string, len(frames))
	for i, f := range frames {
		names[i] = s.Frame(f)
	}
	return names
}

func (s Style) clock(t time.Time) string { return t.In(s.Zone).Format("15:04:05.000") }
func (s Style) day(t time.Time) string   { return t.In(s.Zone).Format("2006-01-02 MST") }

// Stamp returns a date and time to the second, in the style's zone.
func (s Style) Stamp(t time.Time) string { return t.In(s.Zone).Format(time.DateTime) }

// span returns "14:03:10 to 14:06:40". The end has its date if that is another day.
func (s Style) span(start, end time.Time) string {
	layout := time.TimeOnly
	if s.day(end) != s.day(start) {
		layout = time.DateTime
	}
	return start.In(s.Zone).Format(time.TimeOnly) + " to " + end.In(s.Zone).Format(layout)
}

// Count returns a number with its noun: "1 fix", "1,204 fixes".
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return withCommas(n) + " " + many
}

func withCommas[N int | int64](n N) string { return humanize.Comma(int64(n)) }
