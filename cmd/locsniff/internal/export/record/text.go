package record

import (
	"fmt"
	"io"
	"strings"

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
