package record

import (
	"io"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"locsniff/internal/textenc"
)

// sheet holds one kind of row in a workbook. Rows past a worksheet's limit go on to another:
// the pages of "fixes" are named "fixes", "fixes 2" and so on.
type sheet struct {
	book    *Workbook
	name    string
	columns []Value

	pages int
	page  *excelize.StreamWriter // nil once it has ended
	rows  int                    // on this page, with the header
	cells []any                  // in the library's form, and reused
}

// onlySheet is the one sheet of a workbook, which closes with it.
type onlySheet struct{ *sheet }

func newOnlySheet(w io.Writer, name string, columns []Value, options Options) sink {
	return onlySheet{NewWorkbook(w, options).newSheet(name, columns)}
}

func (s onlySheet) close() error { return s.book.Close() }

func (b *Workbook) newSheet(name string, columns []Value) *sheet {
	s := &sheet{book: b, name: name, columns: columns}
	if len(b.sheets) == 0 {
		b.check(b.file.SetSheetName(b.file.GetSheetName(0), name)) // a new workbook has one already
	}
	b.sheets = append(b.sheets, s)
	b.check(s.startPage())
	return s
}

// startPage begins a worksheet with its header, which is bold and stays in view.
func (s *sheet) startPage() error {
	name := s.name
	s.pages++
	if s.pages > 1 {
		name += " " + strconv.Itoa(s.pages)
	}
	file := s.book.file
	if _, err := file.NewSheet(name); err != nil {
		return err
	}
	page, err := file.NewStreamWriter(name)
	if err != nil {
		return err
	}
	bold, err := file.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	if err != nil {
		return err
	}
	header := make([]any, len(s.columns))
	for i, c := range s.columns {
		header[i] = excelize.Cell{StyleID: bold, Value: c.Column}
	}
	for i := len(s.columns); i > 0; i-- { // the library puts each before the last, and Excel wants them in order
		s.book.check(page.SetColWidth(i, i, columnWidth(s.columns[i-1])))
	}
	s.book.check(page.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	s.page, s.rows = page, 1
	return page.SetRow("A1", header)
}

// columnWidth is in characters. A date or number that doesn't fit would show as ####.
func columnWidth(column Value) float64 {
	const filterButton = 4
	usual := map[Type]int{TextType: 22, ListType: 22, IntegerType: 11, DecimalType: 12, TimeType: 28}
	return float64(max(usual[column.Type], len(column.Column)+filterButton))
}

// endPage puts filters on the header.
func (s *sheet) endPage() {
	if s.page == nil {
		return
	}
	corner, err := excelize.CoordinatesToCellName(len(s.columns), s.rows)
	s.book.check(err)
	s.book.sizes[s.book.partOf(s.page.Sheet)] = "A1:" + corner
	s.book.check(s.book.file.AutoFilter(s.page.Sheet, "A1:"+corner, nil))
	s.book.check(s.page.Flush())
	s.page = nil
}

func (s *sheet) add(r *Row) error {
	values := r.values
	r.values = r.values[:0]
	if s.rows == s.book.sheetRows {
		s.endPage()
		s.book.check(s.startPage())
	}
	if s.book.err != nil {
		return s.book.err
	}
	s.cells = s.cells[:0]
	for i := range values {
		s.cells = append(s.cells, s.book.cell(&values[i]))
	}
	s.rows++
	s.book.check(s.page.SetRow("A"+strconv.Itoa(s.rows), s.cells))
	return s.book.err
}

func (s *sheet) close() error {
	s.endPage()
	return s.book.err
}

// cell returns a value in the library's form. Text is stored as a string and marked as text,
// so that it is never a formula or a number, even after it has been edited.
func (b *Workbook) cell(v *Value) any {
	const textFormat = "@"
	if !v.Known || v.Type == ListType && len(v.List) == 0 {
		return nil
	}
	switch v.Type {
	case ListType:
		return excelize.Cell{StyleID: b.style(textFormat), Value: cellText(strings.Join(v.List, listSeparator))}
	case IntegerType:
		return v.Integer
	case DecimalType:
		return excelize.Cell{StyleID: b.style("0.000000"[:len("0.")+v.Places]), Value: v.Decimal}
	case BooleanType:
		return v.Boolean
	case TimeType:
		// A date cell has no zone, so its format shows it. That also tells apart the hour that autumn repeats.
		local := v.Time.In(b.zone)
		zone, _ := local.Zone()
		return excelize.Cell{StyleID: b.style(`yyyy-mm-dd hh:mm:ss.000 "` + zone + `"`), Value: local}
	default:
		return excelize.Cell{StyleID: b.style(textFormat), Value: cellText(v.Text)}
	}
}

// cellText strips control characters, and says so where it must cut text to the limit of a cell.
func cellText(text string) string {
	const mark = "... (cut; the other formats have it all)"
	text = textenc.StripControls(text)
	if len(text) <= excelize.TotalCellChars {
		return text
	}
	units := utf16.Encode([]rune(text)) // which is what Excel counts
	if len(units) <= excelize.TotalCellChars {
		return text
	}
	return string(utf16.Decode(units[:excelize.TotalCellChars-len(mark)])) + mark
}
