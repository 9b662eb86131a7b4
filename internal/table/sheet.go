package table

import (
	"archive/zip"
	"bytes"
	"iter"
	"regexp"
	"strconv"
	"unicode/utf8"
)

// maxColumns is a sheet's width (ECMA-376 part 1, 18.3.1.4: the last column is XFD).
const maxColumns = 16384

// findTable looks for a header in the first rows of a sheet.
func (w *workbook) findTable(part *zip.File, tests []Test) (*Table, error) {
	var first []Row
	size := 0
	for row, err := range w.rows(part, 0) {
		if err != nil {
			return nil, err
		}
		if len(first) == maxTitleRows || size > maxTitleBytes {
			break
		}
		first = append(first, row.Clone())
		for _, cell := range row.Cells {
			size += len(cell) + 1
		}
	}
	_, index := findHeader(tests, first)
	if index < 0 {
		return nil, nil
	}
	return &Table{Titles: first[:index], Header: first[index], Rows: w.rows(part, first[index].Line)}, nil
}

// rows yields the rows below a given one that aren't blank. A cell has its value, and not what
// its format shows, which may lack the seconds or some decimals.
func (w *workbook) rows(part *zip.File, below int) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		s := sheetReader{workbook: w}
		wanted := true
		err := walk(part, func(t tag) bool {
			s.read(t)
			if s.err == nil && t.closes("row") && s.row.Line > below && !s.row.isBlank() {
				wanted = yield(s.row, nil)
			}
			return wanted && s.err == nil
		})
		if s.err != nil {
			err = s.err
		}
		if err != nil && wanted {
			yield(Row{Line: s.row.Line}, err)
		}
	}
}

// sheetReader gathers the cells of a row (ECMA-376 part 1, 18.3.1.73).
type sheetReader struct {
	*workbook
	row Row
	// values holds the bytes of the row's cells. Those of the cell that is being read begin at start.
	values []byte
	start  int
	// column and kind are those of the cell that is being read.
	column int
	kind   string
	err    error
}

func (s *sheetReader) read(t tag) {
	switch {
	case t.opens("row"):
		number, _ := strconv.Atoi(string(t.attribute("r"))) // without one, it is the next
		s.row = Row{Line: max(number, s.row.Line+1), Cells: s.row.Cells[:0], numbers: s.row.numbers[:0]}
		s.values, s.start, s.column = s.values[:0], 0, -1
	case t.opens("c"):
		s.column = max(columnOf(t.attribute("r")), s.column+1)
		s.start, s.kind = len(s.values), string(t.attribute("t"))
	case t.closes("v"), t.closes("t"):
		s.values = append(s.values, t.text...)
	case t.closes("c"):
		s.err = s.addCell()
	}
}

// columnOf returns the column of a reference such as "AB12", counted from 0, or -1.
func columnOf(reference []byte) int {
	number := 0
	for _, c := range reference {
		if c < 'A' || c > 'Z' || number > maxColumns {
			break
		}
		number = number*26 + int(c-'A') + 1
	}
	return number - 1
}

func (s *sheetReader) addCell() error {
	value := s.values[s.start:len(s.values):len(s.values)]
	if len(value) == 0 {
		return nil
	}
	if s.column < len(s.row.Cells) || s.column >= maxColumns {
		return ErrDamaged
	}
	if s.kind == "s" {
		index, err := strconv.Atoi(string(value))
		if err != nil || index < 0 || index >= len(s.sharedEnds) {
			return ErrDamaged
		}
		value = s.sharedText(index)
	}
	value = withoutEscapes(value)
	s.cells += s.column + 1 - len(s.row.Cells)
	s.cellBytes += len(value)
	switch {
	case s.cells > maxCells || s.cellBytes > maxUnpacked:
		return errTooManyCells
	case s.cells+s.cellBytes/4 > s.room: // a few bytes can stand for a long shared text, or for 16,383 empty cells
		return errTooDense
	}
	for len(s.row.Cells) < s.column {
		s.row.Cells, s.row.numbers = append(s.row.Cells, nil), append(s.row.numbers, false)
	}
	s.row.Cells, s.row.numbers = append(s.row.Cells, value), append(s.row.numbers, s.kind == "" || s.kind == "n")
	return nil
}

var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// withoutEscapes reads the _x000D_ with which a workbook writes what XML can't hold (ECMA-376 part 1, 22.9.2.19).
func withoutEscapes(value []byte) []byte {
	if !bytes.Contains(value, []byte("_x")) {
		return value
	}
	return escapedCharacter.ReplaceAllFunc(value, func(escape []byte) []byte {
		code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // the pattern has four digits
		return utf8.AppendRune(nil, rune(code))
	})
}

func (w *workbook) sharedText(index int) []byte {
	var start uint32
	if index > 0 {
		start = w.sharedEnds[index-1]
	}
	end := w.sharedEnds[index]
	return w.shared[start:end:end]
}
