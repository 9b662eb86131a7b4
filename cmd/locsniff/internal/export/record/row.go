package record

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Type is the type of a column.
type Type uint8

// The types.
const (
	TextType Type = iota
	ListType
	IntegerType
	DecimalType
	BooleanType
	TimeType
)

// Value is one field of a row. Its Type says which of the last six fields holds it.
type Value struct {
	Column string
	Type   Type
	Known  bool
	// Places is the number of digits after a decimal's point.
	Places int

	Text    string
	List    []string
	Integer int64
	Decimal float64
	Boolean bool
	Time    time.Time
}

// Row takes the fields of one row, in order. An unknown value becomes an empty field or a null, never 0.
//
// For CSV and JSON Lines, where speed matters most, each field is appended to the line at once.
// For the other formats the row gathers Values.
type Row struct {
	syntax syntax
	line   []byte
	values []Value

	calendar calendar
	// harmless holds the latest texts that CSV took as they were, by their place in the row. Texts counts this row's.
	harmless [16]string
	texts    int
}

type syntax uint8

const (
	noSyntax syntax = iota
	csvSyntax
	jsonSyntax
)

// Text adds text, which is unknown if it is empty.
func (r *Row) Text(column, text string) {
	switch {
	case r.syntax == noSyntax:
		r.values = append(r.values, Value{Column: column, Type: TextType, Known: text != "", Text: text})
		return
	case !r.begin(column, text != ""):
	case r.syntax == jsonSyntax:
		r.line = appendJSON(r.line, text)
	default:
		r.appendCSV(text)
	}
	r.end()
}

// Code is Text for a code of digits, letters and inner hyphens, which no format escapes. It doesn't keep the bytes.
func (r *Row) Code(column string, code []byte) {
	if r.syntax != csvSyntax {
		r.Text(column, string(code))
		return
	}
	r.line = append(r.line, code...)
	r.end()
}

// List adds a list of texts. Where a format has no lists, they are joined with "|".
func List[T ~string](r *Row, column string, items []T) {
	switch r.syntax {
	case noSyntax:
		texts := make([]string, len(items))
		for i, item := range items {
			texts[i] = string(item)
		}
		r.values = append(r.values, Value{Column: column, Type: ListType, Known: true, List: texts})
	case jsonSyntax:
		r.begin(column, true)
		r.line = appendJSONArray(r.line, items)
		r.end()
	default:
		r.Text(column, Join(items, listSeparator))
	}
}

// PartialList is List where some items could not be read. If that is all of them, the list is unknown.
// In JSON Lines it is still an array, which programs rely on.
func PartialList[T ~string](r *Row, column string, items []T, partial bool) {
	List(r, column, items)
	if partial && len(items) == 0 && r.syntax == noSyntax {
		r.values[len(r.values)-1].Known = false
	}
}

const listSeparator = "|"

// Join is strings.Join for any type of string.
func Join[T ~string](items []T, separator string) string {
	if len(items) == 1 {
		return string(items[0])
	}
	var b strings.Builder
	for i, item := range items {
		if i > 0 {
			b.WriteString(separator)
		}
		b.WriteString(string(item))
	}
	return b.String()
}

// Integer adds a whole number.
func (r *Row) Integer(column string, n int64, known bool) {
	if r.syntax == noSyntax {
		r.values = append(r.values, Value{Column: column, Type: IntegerType, Known: known, Integer: n})
		return
	}
	if r.begin(column, known) {
		r.line = strconv.AppendInt(r.line, n, 10)
	}
	r.end()
}

// Count adds a whole number that is always known.
func (r *Row) Count(column string, n int) { r.Integer(column, int64(n), true) }

// Decimal adds a number, rounded in every format to that many places, from one to six.
func (r *Row) Decimal(column string, x float64, places int, known bool) {
	known = known && math.Abs(x) < maxDecimal // which NaN isn't
	if r.syntax == noSyntax {
		r.values = append(r.values, Value{Column: column, Type: DecimalType, Known: known, Places: places, Decimal: round(x, places)})
		return
	}
	if r.begin(column, known) {
		r.line = AppendDecimal(r.line, x, places)
	}
	r.end()
}

// Boolean adds true or false.
func (r *Row) Boolean(column string, b, known bool) {
	if r.syntax == noSyntax {
		r.values = append(r.values, Value{Column: column, Type: BooleanType, Known: known, Boolean: b})
		return
	}
	if r.begin(column, known) {
		r.line = strconv.AppendBool(r.line, b)
	}
	r.end()
}

// Time adds a time, to the microsecond. As text it is 2026-05-28T20:26:51.800000Z.
func (r *Row) Time(column string, t time.Time, known bool) {
	switch {
	case r.syntax == noSyntax:
		r.values = append(r.values, Value{Column: column, Type: TimeType, Known: known, Time: t.Truncate(time.Microsecond)})
		return
	case !r.begin(column, known):
	case r.syntax == jsonSyntax:
		r.line = append(r.calendar.appendTime(append(r.line, '"'), t), '"')
	default:
		r.line = r.calendar.appendTime(r.line, t)
	}
	r.end()
}

// begin writes what stands before a value, and the whole of an unknown one. It returns known.
func (r *Row) begin(column string, known bool) bool {
	if r.syntax == jsonSyntax {
		r.line = appendJSONKey(r.line, column, known)
	}
	return known
}

// end closes a field with a comma. The line end takes the place of the last one.
func (r *Row) end() { r.line = append(r.line, ',') }
