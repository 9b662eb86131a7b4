package gpslog

import (
	"bytes"
	"io"
	"iter"
)

// row is one line of a table. Its cells are valid until the next row is read.
type row struct {
	cells [][]byte
	// unfinished is set for a last line with no line end, which a logger may have been stopped in.
	unfinished bool
}

// findDelimiter looks for a table's header in the first lines, and returns what separates its cells.
func findDelimiter(head []byte, accept func(*header) bool) (delimiter byte, found bool) {
	c := new(collector)
	for line := range lines(bytes.NewReader(head), c) {
		for _, delimiter := range []byte("\t;,|") {
			if h, isHeader := parseHeader(splitQuoted(nil, line, delimiter)); isHeader && accept(h) {
				return delimiter, true
			}
		}
		if c.line == maxTitleLines {
			break
		}
	}
	return 0, false
}

// delimitedRows reads CSV or TSV. Unlike encoding/csv it takes each line alone, so
// that a stray quote, as in 48°08'14"N or in a note, can't swallow the lines after it.
func delimitedRows(r io.Reader, delimiter byte, c *collector) iter.Seq[row] {
	return func(yield func(row) bool) {
		var cells [][]byte
		for line, ended := range lines(r, c) {
			cells = splitQuoted(cells[:0], line, delimiter)
			if !yield(row{cells, !ended}) {
				return
			}
		}
	}
}

// splitQuoted appends the cells of a line, without their quotes. A doubled quote stays doubled.
func splitQuoted(cells [][]byte, line []byte, delimiter byte) [][]byte {
	if bytes.IndexByte(line, '"') < 0 {
		return split(cells, line, delimiter)
	}
	for more := true; more; {
		// Spreadsheets are told to keep a cell as text with ="...".
		quoted, isQuoted := bytes.CutPrefix(bytes.TrimLeft(line, " ="), []byte(`"`))
		var cell []byte
		end := -1
		if isQuoted {
			end = closingQuote(quoted)
		}
		if end >= 0 {
			cell = quoted[:end]
			_, line, more = bytes.Cut(quoted[end:], []byte{delimiter})
		} else {
			cell, line, more = bytes.Cut(line, []byte{delimiter})
		}
		cells = append(cells, cell)
	}
	return cells
}

// closingQuote returns the index of the first quote that is not doubled, or -1.
func closingQuote(text []byte) int {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}
