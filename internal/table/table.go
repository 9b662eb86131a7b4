// Package table reads the tables that people keep: CSV and its relatives, and .xlsx workbooks.
//
// It finds the header below any title, and gives the rows under it. What the columns mean is the
// caller's affair: a [Test] tells a header from other rows. No error quotes a cell, which might hold a key.
//
// Start with [Read]. For text that is too large to hold, use [FromText].
package table

import (
	"bytes"
	"iter"
	"regexp"
	"slices"

	"locsniff/internal/filekind"
	"locsniff/internal/textenc"
)

// maxTitleRows is how far down a header may be.
const maxTitleRows = 200

// Table is a header and the rows under it.
type Table struct {
	// Sheet is the name of a workbook's sheet, and SheetNumber its place, from 1. Both are zero for text.
	Sheet       string
	SheetNumber int
	// From1904 is set where a workbook counts its dates from 1904, as old Macs did, and not from 1900.
	From1904 bool
	// Guessed is set where text was read as Windows-1252 only because it isn't UTF-8.
	Guessed bool

	// Titles holds the rows above the header.
	Titles []Row
	Header Row
	// Rows can be gone through once. It leaves out blank rows, and an error ends it.
	Rows iter.Seq2[Row, error]
}

// Row is one row. One from Table.Rows is valid until the next, unless it is cloned.
type Row struct {
	// Line is the line of text or the sheet's row, from 1.
	Line  int
	Cells [][]byte
	// Unfinished is set for a last line with no line end, which a logger may have been stopped in.
	Unfinished bool
	// Spaced is set where only spaces separate the cells, so that an empty one shifts those after it.
	Spaced bool

	numbers []bool
}

// A Test reports whether a row is the header of the table that is wanted.
type Test func(Row) bool

// Read returns the table in a text file, or one for each sheet of a workbook that has a header.
// With several tests, a header that passes an earlier one wins. No table is no error.
func Read(content []byte, encoding textenc.Encoding, tests ...Test) ([]*Table, error) {
	if filekind.Of(content) == filekind.Zip {
		return FromWorkbook(content, tests...)
	}
	text, guessed := textenc.Decode(content, encoding)
	t := FromText(bytes.NewReader(text), tests...)
	if t == nil {
		return nil, nil
	}
	t.Guessed = guessed
	return []*Table{t}, nil
}

// Cell returns a column's cell as it stands, or nil where there is none.
func (r Row) Cell(column int) []byte {
	if column < 0 || column >= len(r.Cells) {
		return nil
	}
	return r.Cells[column]
}

// IsNumber reports whether a workbook stores a cell as a number, and not as it was typed.
func (r Row) IsNumber(column int) bool {
	return column >= 0 && column < len(r.numbers) && r.numbers[column]
}

// Filled counts the cells that hold anything.
func (r Row) Filled() int {
	n := 0
	for _, cell := range r.Cells {
		if len(Trim(cell)) > 0 {
			n++
		}
	}
	return n
}

func (r Row) isBlank() bool {
	return !slices.ContainsFunc(r.Cells, func(cell []byte) bool { return len(Trim(cell)) > 0 })
}

// IsComment reports whether the row starts with "#", "// " or "% ".
func (r Row) IsComment() bool { return isComment(r.Cell(0)) }

var formulaError = regexp.MustCompile(`^(#[A-ZÀ-Ý/0]+[?!]|#N/A|Err:\d+)`)

// IsFormulaError reports whether a cell is what a spreadsheet shows for a formula that failed, such as #NAME?.
func IsFormulaError(cell string) bool { return formulaError.MatchString(cell) }

func isComment(start []byte) bool {
	if len(start) == 0 || '0' <= start[0] && start[0] < 0x80 {
		return false
	}
	start = bytes.TrimLeft(start, " \t\"\u00a0")
	mark, _, _ := bytes.Cut(start, []byte(" "))
	return bytes.HasPrefix(start, []byte("#")) && !formulaError.Match(start) || string(mark) == "//" || string(mark) == "%"
}

// Clone returns a copy that stays valid.
func (r Row) Clone() Row {
	r.Cells, r.numbers = slices.Clone(r.Cells), slices.Clone(r.numbers)
	for i, cell := range r.Cells {
		r.Cells[i] = bytes.Clone(cell)
	}
	return r
}

// findHeader returns the row that is the header, in the first list that has one. Each list
// is one way to split the same lines. A comment counts only where no other row passes the test.
func findHeader(tests []Test, lists ...[]Row) (list, index int) {
	for _, isHeader := range tests {
		for _, commented := range []bool{false, true} {
			for list, rows := range lists {
				index := slices.IndexFunc(rows, func(r Row) bool { return r.IsComment() == commented && len(r.Cells) > 1 && isHeader(r) })
				if index >= 0 {
					return list, index
				}
			}
		}
	}
	return -1, -1
}
