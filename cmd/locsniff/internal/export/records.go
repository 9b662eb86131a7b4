package export

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// records writes the rows of CSV (RFC 4180) or JSON Lines, one typed field after another.
// An unknown value is an empty field or null.
type records struct {
	w    io.Writer
	json bool
	// keys holds what stands before each field.
	keys   []string
	line   []byte
	column int
}

// newRecords leaves the CSV header in the buffer, to go out with the first row or at Close.
func newRecords(w io.Writer, format Format, columns ...string) *records {
	r := &records{w: w, json: format == JSONL, keys: make([]string, len(columns))}
	for i, name := range columns {
		switch {
		case r.json && i == 0:
			r.keys[i] = `{"` + name + `":`
		case r.json:
			r.keys[i] = `,"` + name + `":`
		case i > 0:
			r.keys[i] = ","
		}
	}
	if !r.json {
		r.line = append(r.line, strings.Join(columns, ",")+"\n"...)
	}
	return r
}

func (r *records) next() {
	if key := r.keys[r.column]; len(key) == 1 {
		r.line = append(r.line, key[0])
	} else {
		r.line = append(r.line, key...)
	}
	r.column++
}

// has begins a field, and writes it as unknown unless it is known.
func (r *records) has(known bool) bool {
	if r.next(); !known && r.json {
		r.line = append(r.line, "null"...)
	}
	return known
}

func (r *records) end() error {
	if r.json {
		r.line = append(r.line, '}')
	}
	r.line, r.column = append(r.line, '\n'), 0
	return r.Close()
}

// Close writes what is buffered.
func (r *records) Close() error {
	_, err := r.w.Write(r.line)
	r.line = r.line[:0]
	return err
}

func (r *records) text(s string) {
	switch {
	case !r.has(s != ""):
	case r.json:
		r.line = appendJSON(r.line, s)
	default:
		r.line = appendCSV(r.line, s)
	}
}

// list writes a JSON array, or the items joined with "|".
func list[T ~string](r *records, items []T) {
	switch {
	case r.json:
		r.next()
		r.line = append(r.line, '[')
		for i, item := range items {
			if i > 0 {
				r.line = append(r.line, ',')
			}
			r.line = appendJSON(r.line, string(item))
		}
		r.line = append(r.line, ']')
	case len(items) == 1:
		r.text(string(items[0]))
	default:
		r.text(join(items, "|"))
	}
}

func join[T ~string](items []T, separator string) string {
	var b strings.Builder
	for i, item := range items {
		if i > 0 {
			b.WriteString(separator)
		}
		b.WriteString(string(item))
	}
	return b.String()
}

func (r *records) integer(n int64, known bool) {
	if r.has(known) {
		r.line = strconv.AppendInt(r.line, n, 10)
	}
}

func (r *records) count(n int) { r.integer(int64(n), true) }

func (r *records) decimal(x float64, places int, known bool) {
	if r.has(known) {
		r.line = appendDecimal(r.line, x, places)
	}
}

func (r *records) boolean(b bool) {
	r.next()
	r.line = strconv.AppendBool(r.line, b)
}

func (r *records) quote() {
	if r.json {
		r.line = append(r.line, '"')
	}
}

// time writes 2026-05-28T20:26:51.800000Z.
func (r *records) time(t time.Time, known bool) {
	if !r.has(known) {
		return
	}
	r.quote()
	r.line = t.UTC().AppendFormat(r.line, time.RFC3339) // the one layout with a fast path
	r.line[len(r.line)-1] = '.'
	r.line = append(appendDigits(r.line, uint64(t.Nanosecond()/1000), 6), 'Z')
	r.quote()
}

// appendDecimal is strconv's 'f' format for the sizes here, several times faster, and never gives "-0".
func appendDecimal(b []byte, x float64, places int) []byte {
	unit := math.Pow10(places)
	scaled := uint64(math.RoundToEven(math.Abs(x) * unit))
	if x < 0 && scaled > 0 {
		b = append(b, '-')
	}
	b = strconv.AppendUint(b, scaled/uint64(unit), 10)
	return appendDigits(append(b, '.'), scaled%uint64(unit), places)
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
	s = strings.Map(func(r rune) rune {
		if isControl(r) && r != '\t' && r != '\n' && r != '\r' {
			return -1
		}
		return r
	}, s)
	if wouldRun(s) {
		s = "'" + s
	}
	if !strings.ContainsAny(s, "\",\r\n") {
		return append(b, s...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

// wouldRun reports whether a spreadsheet would take text for a formula. A plain number is none.
func wouldRun(s string) bool {
	s = strings.TrimLeft(s, " ")
	if s == "" || !strings.ContainsRune("=+-@\t\r", rune(s[0])) {
		return false
	}
	_, err := strconv.ParseFloat(s, 64)
	return err != nil || strings.Trim(s[1:], "0123456789.") != ""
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
		case isControl(r) || r == '\u2028' || r == '\u2029':
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, string(r)...)
		}
	}
	return append(b, '"')
}
