package gpslog

import (
	"bytes"
	"io"
	"iter"

	"locsniff/internal/table"
)

// lines yields each line, valid until the next. It keeps the collector's line number, and stops when that is full.
func (c *collector) lines(r io.Reader) iter.Seq[table.Line] {
	return func(yield func(table.Line) bool) {
		for line, err := range table.Lines(r) {
			c.line = line.Number
			if err != nil || c.full() || !yield(line) { // a source keeps its own error
				return
			}
		}
	}
}

// field returns the field at an index, or nil where there is none.
func field(fields [][]byte, index int) []byte { return table.Row{Cells: fields}.Cell(index) }

// isAnyOf reports whether text is one of the words, in any case.
func isAnyOf(text []byte, words ...string) bool {
	for _, word := range words {
		if len(text) == len(word) && bytes.EqualFold(text, []byte(word)) {
			return true
		}
	}
	return false
}
