package gpslog

import (
	"bytes"
	"strconv"
	"strings"

	"locsniff/dissect"
)

// trim removes padding: white space, the NULs of loggers with fixed-width fields, and what spreadsheets add to text.
func trim(text []byte) []byte {
	const padding = " \t\r\n\x00\u00a0\u200b\ufeff"
	if n := len(text); n == 0 || text[0] > '\'' && text[0] < 0x80 && text[n-1] > ' ' && text[n-1] < 0x80 {
		return text
	}
	return bytes.TrimPrefix(bytes.Trim(text, padding), []byte("'"))
}

// parseDecimal reads a number with a decimal point or comma.
func parseDecimal(text []byte) (float64, bool) {
	var buffer [32]byte
	if comma := bytes.IndexByte(text, ','); comma >= 0 {
		text = append(buffer[:0], text...)
		text[comma] = '.'
	}
	if len(text) == 0 || !isDigit(text[len(text)-1]) { // spares the cost of an error, and refuses NaN and Inf
		return 0, false
	}
	number, err := strconv.ParseFloat(string(text), 64)
	return number, err == nil
}

// axis is the letters of the positive and the negative hemisphere.
type axis struct{ positive, negative byte }

var northSouth, eastWest = axis{'N', 'S'}, axis{'E', 'W'}

// sign returns 1 or -1 for a hemisphere's letter, and else 0.
func (a axis) sign(letter byte) float64 {
	switch letter &^ 0x20 {
	case a.positive:
		return 1
	case a.negative:
		return -1
	}
	return 0
}

func parsePosition(latitude, longitude []byte) (dissect.Point, flaw) {
	latitude, longitude = trim(latitude), trim(longitude)
	if len(latitude) == 0 || len(longitude) == 0 {
		return dissect.Point{}, noPosition
	}
	north, northOK := northSouth.parse(latitude)
	east, eastOK := eastWest.parse(longitude)
	if !northOK || !eastOK {
		return dissect.Point{}, badPosition
	}
	return dissect.Point{Latitude: north, Longitude: east}, ""
}

// parse reads degrees as -33.8688, 33,8688S, S 33°52.128' or 33°52'07.7"S.
func (a axis) parse(text []byte) (float64, bool) {
	if degrees, ok := parseDecimal(text); ok {
		return degrees, true
	}
	text = bytes.Replace(text, []byte("−"), []byte("-"), 1)
	if len(text) == 0 {
		return 0, false
	}
	sign := 1.0
	switch first, last := text[0], text[len(text)-1]; {
	case first == '-':
		sign, text = -1, text[1:]
	case a.sign(first) != 0:
		sign, text = a.sign(first), text[1:]
	case a.sign(last) != 0:
		sign, text = a.sign(last), text[:len(text)-1]
	}
	parts := bytes.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \u00a0°º'\"′″’”:", r) })
	degrees, unit := 0.0, 1.0
	for i, part := range parts {
		s := scanner{part}
		value, ok := s.decimal()
		hasFraction := bytes.ContainsAny(part, ".,")
		if !ok || !s.done() || i > 0 && value >= 60 || hasFraction && i < len(parts)-1 {
			return 0, false
		}
		degrees, unit = degrees+value/unit, unit*60
	}
	return sign * degrees, len(parts) > 0 && len(parts) <= 3
}
