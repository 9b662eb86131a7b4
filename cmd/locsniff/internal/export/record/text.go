package record

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"locsniff/internal/formula"
	"locsniff/internal/textenc"
)

// textFile is CSV (RFC 4180) or JSON Lines. The row has the text already.
type textFile struct {
	w   io.Writer
	row *Row
}

func (f textFile) add(r *Row) error {
	r.line = r.line[:len(r.line)-len(",")]
	if r.syntax == jsonSyntax {
		r.line = append(r.line, '}')
	}
	r.line = append(r.line, '\n')
	return f.flush()
}

func (f textFile) close() error { return f.flush() }

func (f textFile) flush() error {
	_, err := f.w.Write(f.row.line)
	f.row.line = f.row.line[:0]
	return err
}

func appendHeader(b []byte, columns []Value) []byte {
	for _, c := range columns {
		b = append(append(b, c.Column...), ',')
	}
	return append(b[:len(b)-1], '\n')
}

// appendJSONKey opens the object if the line is empty, and adds a null if the value is unknown.
func appendJSONKey(line []byte, column string, known bool) []byte {
	if len(line) == 0 {
		line = append(line, '{')
	}
	line = append(append(append(line, '"'), column...), '"', ':')
	if !known {
		line = append(line, "null"...)
	}
	return line
}

func appendJSONArray[T ~string](b []byte, items []T) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, string(item))
	}
	return append(b, ']')
}

func appendTime(b []byte, t time.Time) []byte {
	b = t.UTC().AppendFormat(b, time.RFC3339) // the one layout with a fast path
	b[len(b)-1] = '.'
	return append(appendDigits(b, uint64(t.Nanosecond()/1000), 6), 'Z')
}

// maxDecimal keeps a number with six places within 64 bits.
const maxDecimal = 1e13

// AppendDecimal is strconv's 'f' format for one to six places, several times faster, and never gives "-0".
func AppendDecimal(b []byte, x float64, places int) []byte {
	unit := math.Pow10(places)
	scaled := uint64(math.RoundToEven(math.Abs(x) * unit))
	if x < 0 && scaled > 0 {
		b = append(b, '-')
	}
	b = strconv.AppendUint(b, scaled/uint64(unit), 10)
	return appendDigits(append(b, '.'), scaled%uint64(unit), places)
}

// round returns the number that AppendDecimal writes.
func round(x float64, places int) float64 {
	unit := math.Pow10(places)
	scaled := math.RoundToEven(x * unit)
	if scaled == 0 {
		return 0 // and not -0
	}
	return scaled / unit
}

// appendDigits pads n with zeros to that many digits, of which there are at most six.
func appendDigits(b []byte, n uint64, digits int) []byte {
	b = append(b, "000000"[:digits]...)
	for i := len(b) - 1; n > 0; i-- {
		b[i], n = '0'+byte(n%10), n/10
	}
	return b
}

// bare marks the bytes that need no care in either format.
var bare = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = !strings.ContainsRune(`",\`, c)
	}
	return table
}()

func isBare(s string) bool {
	for i := range len(s) {
		if !bare[s[i]] {
			return false
		}
	}
	return true
}

func appendCSV(b []byte, s string) []byte {
	if isBare(s) && (s[0] > '@' || '.' <= s[0] && s[0] <= '9') {
		return append(b, s...)
	}
	s = textenc.StripControls(s)
	if formula.WouldRun(s) {
		s = "'" + s
	}
	if !strings.ContainsAny(s, "\",\r\n") {
		return append(b, s...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

func appendJSON(b []byte, s string) []byte {
	b = append(b, '"')
	if isBare(s) {
		return append(append(b, s...), '"')
	}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case textenc.IsControl(r) || r == '\u2028' || r == '\u2029':
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, string(r)...)
		}
	}
	return append(b, '"')
}
