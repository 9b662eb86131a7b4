package dissect

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"time"

	"locsniff/internal/geo"
)

// This file reads the text forms of the location schema (TS 24.379 F.3.2).

const (
	ecgiBits = 28
	ncgiBits = 36
	tacBits  = 16
)

func allDigits(b []byte) bool {
	// Eight are tested at once: a byte below '0' or above '9' has its top bit set in one of these three.
	const each = 0x01010101_01010101
	for ; len(b) >= 8; b = b[8:] {
		if w := binary.LittleEndian.Uint64(b); (w|(w-'0'*each)|(w+(0x7f-'9')*each))&(0x80*each) != 0 {
			return false
		}
	}
	for _, c := range b {
		if c < '0' || c > '9' {
			return false
		}
	}
	return true
}

// isTrue reads an xs:boolean.
func isTrue(text []byte) bool { return string(text) == "true" || string(text) == "1" }

// integer reads an xs:integer within the given range.
func integer(text []byte, least, greatest int64) (int64, bool) {
	digits, negative := text, false
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		digits, negative = text[1:], text[0] == '-'
	}
	var n int64
	for _, c := range digits {
		if c < '0' || c > '9' || n > 1<<40 {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	if negative {
		n = -n
	}
	return n, len(digits) > 0 && least <= n && n <= greatest
}

// plmnAndBits reads six digits and then a number in binary digits, whose count is a multiple of four.
func plmnAndBits(text []byte, bits int) (plmn PLMN, n uint64, ok bool) {
	if len(text) != len(plmn)+bits || !allDigits(text[:len(plmn)]) {
		return plmn, 0, false
	}
	// Four digits are read at once. Multiplying gathers the lowest bit of each byte in the top one.
	const zeros, lowestBits, gather = 0x30303030, 0x01010101, 0x01020408
	var stray uint32
	for at := len(plmn); at < len(text); at += 4 {
		four := binary.BigEndian.Uint32(text[at:]) ^ zeros
		n, stray = n<<4|uint64(four*gather>>24&0xf), stray|four&^lowestBits
	}
	return PLMN(text), n, stray == 0
}

func parseCell(text []byte, nr bool) (Cell, bool) {
	bits := ecgiBits
	if nr {
		bits = ncgiBits
	}
	plmn, id, ok := plmnAndBits(text, bits)
	if !ok {
		return Cell{}, false
	}
	return Cell{PLMN: plmn, NR: nr, ID: id}, true
}

// The MCOP client writes each part of an ECGI that is zero or unknown as a single 0.

// unknownCellForm matches an ECGI with no cell identity, or with no MCC.
var unknownCellForm = regexp.MustCompile(`^(?:(?:0|\d{3}){2}0|0(?:0|\d\d[1-9])[01]{28})$`)

func isUnknownCell(text []byte) bool { return unknownCellForm.Match(text) }

// parseShortMNC reads an ECGI whose MNC of 00 has one digit.
func parseShortMNC(text []byte) (Cell, bool) {
	const mccDigits = 3
	if len(text) != mccDigits+1+ecgiBits || text[mccDigits] != '0' {
		return Cell{}, false
	}
	return parseCell(slices.Concat(text[:mccDigits], []byte("00"), text[mccDigits:]), false)
}

// parseAltitude takes both the schema's signed number and the sign and magnitude of TS 23.032 6.3.
func parseAltitude(text []byte) (metres Metres, signBit, ok bool) {
	n, ok := integer(text, -1<<15, 1<<16-1)
	if !ok {
		return 0, false, false
	}
	if n >= 1<<15 {
		return Metres(geo.Altitude(uint16(n))), true, true
	}
	return Metres(n), false, true
}

// parseTime reads an xs:dateTime or a LOCATION TIMESTAMP. With no zone, it is taken as UTC.
func parseTime(text []byte) (t time.Time, zoned, ok bool) {
	const endOf9999 = 253402300800
	if t.UnmarshalText(text) == nil {
		return t.UTC(), true, t.Unix() < endOf9999
	}
	spaced := string(bytes.Replace(text, []byte("T"), []byte(" "), 1))
	for i, layout := range [...]string{time.DateTime, time.DateTime + "Z07:00", time.DateTime + "Z0700"} {
		if t, err := time.Parse(layout, spaced); err == nil {
			return t.UTC(), i > 0, t.Unix() < endOf9999
		}
	}
	return time.Time{}, false, false
}

// axis is a latitude or a longitude as a document gives it.
type axis struct {
	number  float64
	present bool
	decimal bool // it has a decimal point, and so is in degrees
	bad     bool
}

func parseAxis(text []byte) axis {
	if bytes.IndexByte(text, '.') >= 0 {
		degrees, err := strconv.ParseFloat(string(text), 64)
		return axis{number: degrees, present: true, decimal: true, bad: err != nil}
	}
	n, ok := integer(text, -180, geo.MaxCode+1)
	return axis{number: float64(n), present: true, bad: !ok}
}

// setCodes sets the position from its TS 23.032 codes. A handset with no fix sends two zeros, which are no position.
func (l *Location) setCodes(latitude, longitude uint32) {
	l.LatitudeCode, l.LongitudeCode = CoordinateCode(latitude), CoordinateCode(longitude)
	l.Point = Point{geo.Latitude(latitude), geo.Longitude(longitude)}
	l.Known |= CoordinateCodes
	if latitude != 0 || longitude != 0 {
		l.Known |= Coordinate
	}
}

// setOctets sets the position from the six octets of the binary formats, which have the latitude first.
func (l *Location) setOctets(b []byte) {
	code := func(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
	l.setCodes(code(b), code(b[3:]))
}

// setAltitudeOctets sets the altitude from the two octets of TS 23.032 6.3.
func (l *Location) setAltitudeOctets(b []byte) {
	l.Altitude = Metres(geo.Altitude(uint16(b[0])<<8 | uint16(b[1])))
	l.Known |= Altitude
}

// appendBase64 decodes xs:base64Binary, with white space anywhere and with or without its padding.
func appendBase64(dst, text []byte) ([]byte, bool) {
	out, err := base64.StdEncoding.AppendDecode(dst, text)
	if err == nil {
		return out, true
	}
	packed := bytes.TrimRight(bytes.Join(bytes.Fields(text), nil), "=")
	out, err = base64.RawStdEncoding.AppendDecode(dst, packed)
	return out, err == nil
}
