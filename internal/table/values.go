package table

import (
	"bytes"
	"strconv"
	"strings"
	"unicode"
)

// Trim removes padding from a cell: white space, the zero bytes of loggers with
// fixed-width fields, and the apostrophe with which a spreadsheet marks text.
func Trim(cell []byte) []byte {
	const padding = " \t\r\n\x00\x1a\u00a0\u200b\u200e\u200f\u202f\u3000\ufeff"
	n := len(cell)
	if n == 0 || cell[0] > '\'' && cell[0] < 0x80 && cell[n-1] > ' ' && cell[n-1] < 0x80 {
		return cell
	}
	return bytes.TrimPrefix(bytes.Trim(cell, padding), []byte("'"))
}

// Name returns a cell that holds words, such as a call sign, with single spaces between them.
func (r Row) Name(column int) string {
	text := strings.Join(strings.Fields(string(Trim(r.Cell(column)))), " ")
	inner, isFormula := strings.CutPrefix(text, `="`)
	if isFormula {
		return strings.TrimSuffix(inner, `"`)
	}
	return text
}

// Code returns a cell that holds a key, a number or an identity, as Clean leaves it.
func (r Row) Code(column int) string { return Clean(string(r.Cell(column))) }

// Clean removes what spreadsheets and word processors put in and around a code.
func Clean(cell string) string {
	if !strings.ContainsFunc(cell, func(r rune) bool { return r <= '\'' || r == '`' || r > '~' }) {
		return cell
	}
	cell = strings.Map(func(r rune) rune {
		switch {
		case ' ' <= r && r <= '~':
		case unicode.IsSpace(r):
			return ' '
		case unicode.In(r, unicode.Cf, unicode.Cc): // zero-width marks, direction marks and controls
			return -1
		case '！' <= r && r <= '～': // full-width ASCII
			return r - '！' + '!'
		}
		return r
	}, cell)
	cell = strings.TrimSpace(cell)
	if strings.HasPrefix(cell, `="`) {
		cell = cell[1:]
	}
	return strings.Trim(cell, " \"'`‘’‚“”„«»")
}

// Decimal reads a number with a decimal point or comma.
func Decimal(text []byte) (float64, bool) {
	var buffer [32]byte
	comma := bytes.IndexByte(text, ',')
	if comma >= 0 {
		text = append(buffer[:0], text...)
		text[comma] = '.'
	}
	if len(text) == 0 || text[len(text)-1]-'0' > 9 { // spares the cost of an error, and refuses NaN and Inf
		return 0, false
	}
	number, err := strconv.ParseFloat(string(text), 64)
	return number, err == nil
}

// Axis is latitude or longitude.
type Axis struct{ positive, negative byte }

// The axes.
var (
	Latitude  = Axis{'N', 'S'}
	Longitude = Axis{'E', 'W'}
)

// Sign returns 1 or -1 for a hemisphere's letter, and else 0.
func (a Axis) Sign(letter byte) float64 {
	switch letter &^ 0x20 {
	case a.positive:
		return 1
	case a.negative:
		return -1
	}
	return 0
}

// Degrees reads -33.8688, 33,8688S, S 33°52.128' or 33°52'07.7"S. It doesn't check the range.
func (a Axis) Degrees(text []byte) (float64, bool) {
	degrees, ok := Decimal(text)
	if ok || len(text) == 0 {
		return degrees, ok
	}
	text = bytes.Replace(text, []byte("−"), []byte("-"), 1)
	sign := 1.0
	switch first, last := text[0], text[len(text)-1]; {
	case first == '-':
		sign, text = -1, text[1:]
	case a.Sign(first) != 0:
		sign, text = a.Sign(first), text[1:]
	case a.Sign(last) != 0:
		sign, text = a.Sign(last), text[:len(text)-1]
	}
	parts := bytes.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \u00a0°º'\"′″’”:", r) })
	degrees = 0
	unit := 1.0
	for i, part := range parts {
		value, ok := Decimal(part)
		isPlain, hasFraction := len(bytes.Trim(part, "0123456789.,")) == 0, bytes.ContainsAny(part, ".,")
		if !ok || !isPlain || i > 0 && value >= 60 || hasFraction && i < len(parts)-1 {
			return 0, false
		}
		degrees, unit = degrees+value/unit, unit*60
	}
	return sign * degrees, len(parts) > 0 && len(parts) <= 3
}
