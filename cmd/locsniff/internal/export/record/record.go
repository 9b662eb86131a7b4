// Package record writes rows of typed values as CSV, JSON Lines, xlsx and Parquet.
//
// A Kind defines a row once, for every format. Start there.
package record

import (
	"io"
	"time"
)

// Options says how to write.
type Options struct {
	Format Format
	// Zone is that of a workbook's date cells. The other formats are in UTC.
	Zone *time.Location
	// ScratchDir is where a large workbook waits until it is closed; the system's temporary folder if empty.
	ScratchDir string
	// Note returns a remark on the whole file, or "". Workbooks and Parquet files keep it. It may be nil.
	Note func() string
}

func (o Options) note() string {
	if o.Note == nil {
		return ""
	}
	return o.Note()
}

// Kind defines one kind of row.
type Kind[T any] struct {
	// Name is a plural, such as "fixes". It names the sheet in a workbook.
	Name string
	// Fields gives the row each value under its column's name: always the same columns, in the same order.
	Fields func(*Row, T)
	// Blank is any value that Fields can take. The columns are learned from it, since there may be no row.
	Blank T
}

// Values returns the fields of an item.
func (k Kind[T]) Values(item T) []Value {
	var row Row
	k.Fields(&row, item)
	return row.values
}

// Columns returns the names of the columns.
func (k Kind[T]) Columns() []string {
	var names []string
	for _, v := range k.Values(k.Blank) {
		names = append(names, v.Column)
	}
	return names
}

// Writer writes rows of one kind.
type Writer[T any] struct {
	fields func(*Row, T)
	row    Row
	sink   sink
}

// sink is one format's output.
type sink interface {
	// add writes a row, and leaves it empty for the next.
	add(*Row) error
	close() error
}

// NewWriter begins a file. CSV and JSON Lines go to w row by row, and the other formats are whole only after Close.
func (k Kind[T]) NewWriter(w io.Writer, options Options) *Writer[T] {
	columns := k.Values(k.Blank)
	if open := options.Format.spec().open; open != nil {
		return &Writer[T]{fields: k.Fields, sink: open(w, k.Name, columns, options)}
	}
	rows := k.Continue(w, options.Format)
	if options.Format != JSONL {
		rows.row.line = appendHeader(nil, columns) // it goes out with the first row, or at Close
	}
	return rows
}

// Continue writes further rows of CSV or JSON Lines, with no header.
func (k Kind[T]) Continue(w io.Writer, format Format) *Writer[T] {
	rows := &Writer[T]{fields: k.Fields, row: Row{syntax: csvSyntax}}
	if format == JSONL {
		rows.row.syntax = jsonSyntax
	}
	rows.sink = textFile{w, &rows.row}
	return rows
}

// NewSheet adds a sheet to a workbook. Closing the workbook closes it too.
func (k Kind[T]) NewSheet(book *Workbook) *Writer[T] {
	return &Writer[T]{fields: k.Fields, sink: book.newSheet(k.Name, k.Values(k.Blank))}
}

// Write writes one row.
func (w *Writer[T]) Write(item T) error {
	w.fields(&w.row, item)
	return w.sink.add(&w.row)
}

// Close ends the file, and leaves the underlying writer open.
func (w *Writer[T]) Close() error { return w.sink.close() }
