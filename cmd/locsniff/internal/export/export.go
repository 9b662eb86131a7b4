// Package export writes results as tables, CSV and JSON Lines. Text from a
// capture stays text in each: it can't move a cursor or run in a spreadsheet.
package export

import (
	"fmt"
	"strconv"
	"time"

	"locsniff/capture"
)

// Format is an output format, named as on the command line.
type Format string

// The formats. The last three are for fixes only.
const (
	Table   Format = "table"
	CSV     Format = "csv"
	JSONL   Format = "jsonl"
	GeoJSON Format = "geojson"
	KML     Format = "kml"
	GPX     Format = "gpx"
)

// Style says how to write.
type Style struct {
	Format Format
	// Zone is that of the times in tables. The other formats are in UTC.
	Zone   *time.Location
	Colour bool
	// Stream says that rows come as they happen, and so can't be grouped or measured first.
	Stream bool
	// NameFiles is set where there are several inputs, so that a frame number alone is ambiguous.
	NameFiles bool
}

// Writer writes rows of one kind. Close ends the output, and leaves the underlying writer open.
type Writer[Row any] interface {
	Write(Row) error
	Close() error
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

// Count returns a number with its noun: "1 fix", "1,204 fixes".
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + many
}
