package main

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/export/record"
)

var rowFormats, placeFormats, fixFormats = record.Formats(record.Rows), record.Formats(record.Places), record.Formats(record.Tracks)

// extensionFormat returns the format that the extension of -o names. With no extension it is a table.
func (f *flags) extensionFormat() (format export.Format, known bool) {
	format = cmp.Or(record.FormatNamed(strings.TrimPrefix(filepath.Ext(f.output), ".")), export.Table)
	return format, slices.Contains(fixFormats, format)
}

// chooseFormat takes --format, else the extension of -o. With no formats on offer, there is no choice.
func (f *flags) chooseFormat(formats []export.Format) (export.Format, error) {
	format, known := f.extensionFormat()
	switch {
	case formats == nil:
		return export.Table, nil
	case f.format != "":
		format = record.FormatNamed(f.format)
	case format == "html":
		return "", usagef("HTML is written by \"locsniff report\"")
	case !known:
		return export.Table, nil
	}
	if !slices.Contains(formats, format) {
		return "", usagef("this command can't write %q; its formats are %s", format, listFormats(formats))
	}
	return format, nil
}

func listFormats(formats []export.Format) string {
	names := make([]string, len(formats))
	for i, format := range formats {
		names[i] = string(format)
	}
	return strings.Join(names, ", ")
}

// warnIfNotNamedAsText is for a command that writes only text, where the name of -o promises something else.
func (j *job) warnIfNotNamedAsText() {
	format, known := j.flags.extensionFormat()
	if known && format != export.Table || format == "pdf" || format == "html" {
		j.sayf("%s will be plain text, whatever its name: this command has no other format", j.flags.output)
	}
}
