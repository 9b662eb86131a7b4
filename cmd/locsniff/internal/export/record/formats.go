package record

import (
	"io"
	"slices"
	"strings"
)

// Format is an output format, named as on the command line.
type Format string

// The formats.
const (
	Table   Format = "table"
	CSV     Format = "csv"
	JSONL   Format = "jsonl"
	XLSX    Format = "xlsx"
	Parquet Format = "parquet"
	GeoJSON Format = "geojson"
	KML     Format = "kml"
	GPX     Format = "gpx"
)

// Shape is what a result has that a format may need. Each shape has all that the one before it has.
type Shape uint8

// The shapes.
const (
	Rows   Shape = iota
	Places       // rows with a position
	Tracks       // each user's positions in time order
)

// formatSpec is all that is particular to a format.
type formatSpec struct {
	name Format
	// aliases are the other names and extensions that people give it.
	aliases []string
	needs   Shape
	// open begins a file that is no text. It is nil for the other formats.
	open func(w io.Writer, name string, columns []Value, options Options) sink
	// columns reads the column names of a file. It is nil where the format has no header.
	columns func(*io.SectionReader) []string
}

// formats is the one list of them. Flags, help and completions all come from it.
var formats = []formatSpec{
	{name: Table, aliases: []string{"txt", "text", "log"}},
	{name: CSV, columns: csvColumns},
	{name: JSONL, aliases: []string{"json", "ndjson"}, columns: jsonColumns},
	{name: XLSX, open: newOnlySheet, columns: workbookColumns},
	{name: Parquet, open: newParquetFile, columns: parquetColumns},
	{name: GeoJSON, needs: Places},
	{name: KML, needs: Places},
	{name: GPX, needs: Tracks},
}

// Formats returns those in which a result of that shape can be written.
func Formats(shape Shape) []Format {
	var names []Format
	for _, spec := range formats {
		if spec.needs <= shape {
			names = append(names, spec.name)
		}
	}
	return slices.Clip(names)
}

// FormatNamed returns the format that a name or an extension stands for. An unknown name is returned in lower case.
func FormatNamed(name string) Format {
	name = strings.ToLower(name)
	for _, spec := range formats {
		if slices.Contains(spec.aliases, name) {
			return spec.name
		}
	}
	return Format(name)
}

func (f Format) spec() formatSpec {
	for _, spec := range formats {
		if spec.name == f {
			return spec
		}
	}
	return formatSpec{}
}

// IsBinary reports whether the format is no text, and is whole only once its writer is closed.
func (f Format) IsBinary() bool { return f.spec().open != nil }

// IsMap reports whether the format draws places, and so is written by package gis.
func (f Format) IsMap() bool { return f.spec().needs > Rows }
