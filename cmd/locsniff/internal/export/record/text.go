package record

import (
	"fmt"
	"io"
	"math"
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
	r.line, r.texts = append(r.line, '\n'), 0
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

// calendar writes times, and remembers the date of the last, which is nearly always that of the next.
type calendar struct {
	midnight int64 // in Unix seconds
	date     []byte
}

func (c *calendar) appendTime(b []byte, t time.Time) []byte {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	seconds := uint64(t.Unix() - c.midnight)
	if c.date == nil || seconds >= day {
		c.midnight, c.date = t.Truncate(day*time.Second).Unix(), t.UTC().AppendFormat(c.date[:0], "2006-01-02T")
		seconds = uint64(t.Unix() - c.midnight)
	}
	b = append(appendPair(append(b, c.date...), seconds/hour), ':')
	b = append(appendPair(b, seconds/minute%60), ':')
	b = append(appendPair(b, seconds%minute), '.')
	micros := uint64(t.Nanosecond() / 1000)
	return append(appendPair(appendPair(appendPair(b, micros/1e4), micros/100%100), micros%100), 'Z')
}

// appendPair writes a number below 100 as two digits.
func appendPair(b []byte, n uint64) []byte { return append(b, '0'+byte(n/10), '0'+byte(n%10)) }

// maxDecimal keeps a number with six places within 64 bits.
const maxDecimal = 1e13

// AppendDecimal is strconv's 'f' format for one to six places, several times faster, and never gives "-0".
func AppendDecimal(b []byte, x float64, places int) []byte {
	unit := math.Pow10(places)
	scaled := uint64(math.RoundToEven(math.Abs(x) * unit))
	if x < 0 && scaled > 0 {
		b = append(b, '-')
	}
	var text [24]byte
	i := len(text)
	for digits := 0; scaled > 0 || digits <= places; digits++ {
		if digits == places {
			i--
			text[i] = '.'
		}
		i--
		text[i], scaled = '0'+byte(scaled%10), scaled/10
	}
	return append(b, text[i:]...)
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

// appendCSV adds a text. Most are the same as in the row before, and need no second look.
func (r *Row) appendCSV(text string) {
	last := &r.harmless[r.texts%len(r.harmless)]
	r.texts++
	switch {
	case text == *last:
	case isBare(text) && (text[0] > '@' || '.' <= text[0] && text[0] <= '9'):
		*last = text
	default:
		r.line = appendEscapedCSV(r.line, text)
		return
	}
	r.line = append(r.line, text...)
}

func appendEscapedCSV(b []byte, s string) []byte {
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
