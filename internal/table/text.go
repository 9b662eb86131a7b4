package table

import (
	"bytes"
	"io"
	"regexp"
	"slices"
)

const (
	// delimiters is tried in order. Trying each makes Excel's "sep=" line just another title.
	delimiters = "\t;,| "
	// maxTitleBytes bounds the search for a header, as maxTitleRows does.
	maxTitleBytes = 256 << 10
	// maxCellLines is how many lines a cell in quotes may have.
	maxCellLines = 32
)

// FromText finds a table in UTF-8 text, and returns nil if there is none.
// Its cells are separated by tabs, semicolons, commas, bars or spaces.
func FromText(r io.Reader, tests ...Test) *Table {
	lines := newLineReader(r)
	lists := make([][]Row, len(delimiters))
	for n, size := 0, 0; n < maxTitleRows && size < maxTitleBytes; n++ {
		line, ok := lines.peek(n)
		if !ok {
			break
		}
		size += len(line.Text)
		for i := range lists {
			cells, _ := split(nil, line.Text, delimiters[i])
			lists[i] = append(lists[i], Row{Line: line.Number, Cells: cells, Spaced: delimiters[i] == ' '})
		}
	}
	list, index := findHeader(tests, lists...)
	if list < 0 {
		return nil
	}
	t := &Table{Titles: lists[list][:index], Header: lists[list][index]}
	if t.Header.Spaced && t.Header.IsComment() && len(t.Header.Cells[0]) <= len("//") {
		t.Header.Cells = t.Header.Cells[1:] // the comment's mark is no column
	}
	header := lines.ahead[index]
	lines.ahead = lines.ahead[index+1:]
	first, _ := lines.peek(0)
	if t.Header.Spaced {
		t.Header = withWholeTitles(t.Header, header.Text, first.Text, tests)
	}
	t.Rows = (&textReader{lines: lines, delimiter: delimiters[list], columns: len(t.Header.Cells)}).rows
	return t
}

var wideGap, spaceBeforeUnit = regexp.MustCompile(` {2,}`), regexp.MustCompile(` ([(\[])`)

// withWholeTitles splits a header with titles such as "Fix time" or "Latitude (deg)" so that it fits its first row.
func withWholeTitles(header Row, text, firstRow []byte, tests []Test) Row {
	cells, _ := split(nil, firstRow, ' ')
	columns := len(joinDatesAndClocks(cells))
	text = bytes.Trim(text, "#%/ ")
	for _, titles := range [][][]byte{
		bytes.Split(wideGap.ReplaceAll(text, []byte("\t")), []byte("\t")),
		bytes.Fields(spaceBeforeUnit.ReplaceAll(text, []byte("$1"))),
	} {
		whole := Row{Line: header.Line, Cells: titles, Spaced: true}
		if len(titles) == columns && len(titles) < len(header.Cells) && slices.ContainsFunc(tests, func(test Test) bool { return test(whole) }) {
			return whole
		}
	}
	return header
}

// textReader splits lines into cells. It isn't encoding/csv, because there a stray
// quote, as in 48°08'14"N or in a note, swallows the rows after it.
type textReader struct {
	lines     *lineReader
	delimiter byte
	columns   int
	cells     [][]byte
}

func (t *textReader) rows(yield func(Row, error) bool) {
	for line, ok := t.lines.next(); ok; line, ok = t.lines.next() {
		if len(bytes.TrimLeft(line.Text, "-+|: \t")) == 0 && bytes.Contains(line.Text, []byte("---")) { // a rule under the header
			continue
		}
		row := t.row(line)
		if !row.isBlank() && !yield(row, nil) {
			return
		}
	}
	if t.lines.scanner.Err() != nil {
		yield(Row{Line: t.lines.count}, t.lines.scanner.Err())
	}
}

func (t *textReader) row(line Line) Row {
	var open bool
	t.cells, open = split(t.cells[:0], line.Text, t.delimiter)
	if open {
		line = t.finishCell(line)
		t.cells, _ = split(t.cells[:0], line.Text, t.delimiter)
	}
	if t.delimiter == ' ' && len(t.cells) > t.columns {
		t.cells = joinDatesAndClocks(t.cells)
	}
	return Row{Line: line.Number, Cells: t.cells, Unfinished: !line.Ended, Spaced: t.delimiter == ' '}
}

// finishCell adds the further lines of a cell whose quote is still open.
// If one of them looks like a row of its own, the quote was a stray one and the line stays alone.
func (t *textReader) finishCell(line Line) Line {
	line.Text = bytes.Clone(line.Text)
	joined := line
	for n := range maxCellLines {
		next, ok := t.lines.peek(n)
		inside, _, _ := bytes.Cut(next.Text, []byte(`"`))
		if !ok || bytes.Count(inside, []byte{t.delimiter}) >= t.columns-1 {
			break
		}
		joined.Text, joined.Ended = append(append(joined.Text, '\n'), next.Text...), next.Ended
		_, open := split(nil, joined.Text, t.delimiter)
		if !open {
			t.lines.ahead = t.lines.ahead[n+1:]
			return joined
		}
	}
	return line
}

// split appends the cells of a line without their quotes, and reports whether a quote was left open.
func split(cells [][]byte, line []byte, delimiter byte) (_ [][]byte, open bool) {
	if delimiter != ' ' && bytes.IndexByte(line, '"') < 0 {
		return Split(cells, line, delimiter), false
	}
	for more := true; more; {
		if delimiter == ' ' {
			line = bytes.Trim(line, " ")
		}
		// Spreadsheets are told to keep a cell as text with ="...".
		quoted, isQuoted := bytes.CutPrefix(bytes.TrimPrefix(bytes.TrimLeft(line, " "), []byte("=")), []byte(`"`))
		end := -1
		if isQuoted && !open {
			end = closingQuote(quoted)
			open = end < 0
		}
		var cell []byte
		if end >= 0 {
			cell = quoted[:end]
			_, line, more = bytes.Cut(quoted[end:], []byte{delimiter})
			if bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
		} else {
			cell, line, more = bytes.Cut(line, []byte{delimiter})
		}
		cells = append(cells, cell)
	}
	return cells, open
}

// FirstCells appends the first n cells of a line of CSV, or perhaps more.
func FirstCells(cells [][]byte, line []byte, n int) [][]byte {
	start := 0
	for i, c := range line {
		if c > ',' { // as nearly all are
			continue
		}
		switch {
		case c == '"':
			cells, _ = split(cells, line[start:], ',')
			return cells
		case c == ',' && len(cells)+1 == n:
			return append(cells, line[start:i])
		case c == ',':
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	return append(cells, line[start:])
}

// Split appends the fields of a line that has no quoting.
func Split(fields [][]byte, line []byte, delimiter byte) [][]byte {
	start := 0
	for i, c := range line {
		if c == delimiter {
			fields, start = append(fields, line[start:i]), i+1
		}
	}
	return append(fields, line[start:])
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

var (
	wholeDate   = regexp.MustCompile(`^\d+[-/.]\w+[-/.]\d+$`)
	clockStart  = regexp.MustCompile(`^\d\d?:\d\d`)
	clockSuffix = regexp.MustCompile(`^([AP]M|UTC|[A-Z]{2,3}T)$`)
)

// joinDatesAndClocks makes one cell again of "2026-05-28 20:26:40 CEST", which stands under one title.
func joinDatesAndClocks(cells [][]byte) [][]byte {
	for i := 1; i < len(cells); i++ {
		dateAndClock := clockStart.Match(cells[i]) && wholeDate.Match(cells[i-1])
		if dateAndClock || bytes.IndexByte(cells[i-1], ':') > 0 && clockSuffix.Match(cells[i]) {
			cells[i-1] = slices.Concat(cells[i-1], []byte(" "), cells[i])
			cells = slices.Delete(cells, i, i+1)
			i--
		}
	}
	return cells
}
