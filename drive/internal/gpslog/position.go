package gpslog

import (
	"bytes"
	"math"
	"regexp"

	"locsniff/dissect"
	"locsniff/internal/table"
)

func parsePosition(latitude, longitude []byte) (dissect.Point, flaw) {
	latitude, longitude = table.Trim(latitude), table.Trim(longitude)
	if len(latitude) == 0 || len(longitude) == 0 {
		return dissect.Point{}, noPosition
	}
	north, northOK := table.Latitude.Degrees(latitude)
	east, eastOK := table.Longitude.Degrees(longitude)
	if !northOK || !eastOK {
		return dissect.Point{}, badPosition
	}
	return dissect.Point{Latitude: north, Longitude: east}, ""
}

// fromMinutes reads NMEA's dddmm.mmmm, of either sign, as degrees.
func fromMinutes(packed float64) (_ float64, ok bool) {
	degrees := math.Trunc(packed / 100)
	minutes := packed - 100*degrees
	return degrees + minutes/60, math.Abs(minutes) <= 60 // 60 is a rounded 59.99996
}

// coordinate is the column of a table's latitude or longitude.
type coordinate struct {
	table.Axis
	column int
	// hemisphere is the column that its title names as that of N and S, or E and W; else -1.
	hemisphere int
	// perDegree is 1, or more where the title names another unit.
	perDegree float64
	// packed is set where the title says ddmm.
	packed bool
}

var powerOfTen = regexp.MustCompile(`(?i)(?:itude|lat|lon|long|lng|[^a-z])e[-_]?([5-7])(?:\D|$)`)

func newCoordinate(axis table.Axis, header table.Row, column, hemisphere int) coordinate {
	c := coordinate{Axis: axis, column: column, hemisphere: hemisphere, perDegree: 1}
	name := bytes.ToLower(header.Cell(column))
	power := powerOfTen.FindSubmatch(name)
	switch {
	case power != nil: // as in Google's latitudeE7
		c.perDegree = math.Pow10(int(power[1][0] - '0'))
	case bytes.Contains(name, []byte("semicircle")):
		c.perDegree = math.Exp2(31) / 180
	}
	c.packed = bytes.Contains(name, []byte("ddmm."))
	return c
}

// sign returns 1 or -1 where a cell is just a hemisphere's letter, and else 0.
func (c *coordinate) sign(cell []byte) float64 {
	cell = table.Trim(cell)
	if len(cell) != 1 {
		return 0
	}
	return c.Sign(cell[0])
}

// hasLetter reports whether a value begins or ends with its hemisphere.
func (c *coordinate) hasLetter(text []byte) bool {
	return c.Sign(text[0]) != 0 || c.Sign(text[len(text)-1]) != 0
}

// isPacked reports whether a value has more digits before its point than degrees can have.
func isPacked(text []byte) bool {
	_, digits := (&scanner{bytes.TrimLeft(text, "NSEWnsew -")}).number()
	return digits > 3
}

// positionOf reads a row's position, in whichever unit the titles and the hemispheres show.
func positionOf(row table.Row, latitude, longitude *coordinate) (dissect.Point, flaw) {
	north, east := table.Trim(row.Cell(latitude.column)), table.Trim(row.Cell(longitude.column))
	p, flawed := parsePosition(north, east)
	if flawed != "" {
		return p, flawed
	}
	// Under any title, a letter after each value is its hemisphere. One alone may be a heading.
	northSign, eastSign := latitude.sign(row.Cell(latitude.column+1)), longitude.sign(row.Cell(longitude.column+1))
	if northSign == 0 || eastSign == 0 {
		northSign, eastSign = latitude.sign(row.Cell(latitude.hemisphere)), longitude.sign(row.Cell(longitude.hemisphere))
	}
	p.Latitude, p.Longitude = p.Latitude/latitude.perDegree, p.Longitude/longitude.perDegree
	if northSign < 0 {
		p.Latitude = -math.Abs(p.Latitude)
	}
	if eastSign < 0 {
		p.Longitude = -math.Abs(p.Longitude)
	}
	// Without hemispheres, such large numbers may as well be a grid's metres.
	lettered := northSign*eastSign != 0 || latitude.hasLetter(north) && longitude.hasLetter(east)
	if latitude.packed || lettered && latitude.perDegree == 1 && (isPacked(north) || isPacked(east) || math.Abs(p.Latitude) >= 100) {
		return unpack(p)
	}
	return p, ""
}

func unpack(packed dissect.Point) (dissect.Point, flaw) {
	north, northOK := fromMinutes(packed.Latitude)
	east, eastOK := fromMinutes(packed.Longitude)
	if !northOK || !eastOK {
		return dissect.Point{}, badPosition
	}
	return dissect.Point{Latitude: north, Longitude: east}, ""
}
