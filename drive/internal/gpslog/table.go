package gpslog

import (
	"bytes"
	"iter"
	"math"
	"slices"

	"locsniff/dissect"
)

// sampleRows is how many rows with a position are looked at to choose the time's columns.
const sampleRows = 100

// tableReader reads any table with a time, a latitude and a longitude.
type tableReader struct {
	c *collector
	*header
	// latitudeTitle tells the header where it comes again, as in files that were joined.
	latitudeTitle string
	// sample holds the first rows, until there are enough to choose the time's columns.
	sample []sampleRow
	time   *timeColumns
	// lastLength is that of the last cell in the row before.
	lastLength int
}

type sampleRow struct {
	row
	position dissect.Point
	line     int
}

func readTable(rows iter.Seq[row], c *collector) error {
	t := tableReader{c: c}
	c.whyEmpty = "the table has no rows"
	for r := range rows {
		switch {
		case t.takeHeader(r):
		case t.header != nil:
			t.row(r)
		case c.line > maxTitleLines:
			return errUnknownFormat
		}
	}
	if t.header == nil {
		return errUnknownFormat
	}
	t.endSample()
	return nil
}

// takeHeader starts the table at a row, if it is the first header, or the first that names a time.
func (t *tableReader) takeHeader(r row) bool {
	if t.c.line > maxTitleLines || t.time != nil || t.header != nil && t.namesTime() {
		return false
	}
	h, isHeader := parseHeader(r.cells)
	if !isHeader || t.header != nil && !h.namesTime() {
		return false
	}
	t.header, t.latitudeTitle = h, string(r.cells[h.latitude])
	t.sample, t.c.omissions = nil, nil // what came before was a title
	return true
}

func (t *tableReader) row(r row) {
	isBlank := !slices.ContainsFunc(r.cells, func(cell []byte) bool { return len(trim(cell)) > 0 })
	if isBlank || string(field(r.cells, t.latitude)) == t.latitudeTitle {
		return
	}
	p, flawed := t.position(r)
	switch {
	case flawed != "" && bytes.HasPrefix(r.cells[0], []byte("#")): // a comment
	case flawed != "":
		t.c.omit(flawed)
	case t.time != nil:
		t.add(r, p)
	default:
		r.cells = slices.Clone(r.cells)
		for i, cell := range r.cells {
			r.cells[i] = bytes.Clone(cell)
		}
		t.sample = append(t.sample, sampleRow{r, p, t.c.line})
		if len(t.sample) == sampleRows {
			t.endSample()
		}
	}
}

func (t *tableReader) endSample() {
	if len(t.sample) == 0 {
		return
	}
	line := t.c.line
	t.time = chooseTime(t.header, t.sample)
	for _, r := range t.sample {
		t.c.line = r.line
		t.add(r.row, r.position)
	}
	t.c.line, t.sample = line, nil
}

func (t *tableReader) position(r row) (dissect.Point, flaw) {
	latitude := field(r.cells, t.latitude)
	p, flawed := parsePosition(latitude, field(r.cells, t.longitude))
	if isAnyOf(trim(field(r.cells, t.northSouth)), "S") {
		p.Latitude = -math.Abs(p.Latitude)
	}
	if isAnyOf(trim(field(r.cells, t.eastWest)), "W") {
		p.Longitude = -math.Abs(p.Longitude)
	}
	wasCut := r.unfinished && t.endsEarly(r)
	t.lastLength = len(r.cells[len(r.cells)-1])
	switch {
	case isAnyOf(trim(field(r.cells, t.validity)), "no fix", "nofix", "none", "invalid", "false", "0", "V"):
		return p, noFix
	case wasCut:
		return p, cutShort
	case flawed == "" && len(trim(field(r.cells, len(t.titles)))) > 0 && !bytes.ContainsAny(latitude, ".,"):
		return p, extraCells // decimal commas between commas: 48,1372 would be read as 48 north and 1372 east
	case flawed == "" && p == dissect.Point{}: // here, so that the sample has rows from after the first fix
		return p, atZero
	}
	return p, flawed
}

// endsEarly reports whether a row stops within a value that counts, for half a number is a wrong place.
// A number may be a digit or two shorter than the last one only because it ends in zeros.
func (t *tableReader) endsEarly(r row) bool {
	last := len(r.cells) - 1
	if last != t.latitude && last != t.longitude && !slices.Contains(t.times, last) {
		return last < max(t.northSouth, t.eastWest)
	}
	const enough = len("-122.12345")
	length := len(r.cells[last])
	return last < len(t.titles)-1 || length < t.lastLength-2 && (length < enough || slices.Contains(t.times, last))
}

func (t *tableReader) add(r row, p dissect.Point) {
	when, flawed := t.time.read(r)
	if flawed != "" {
		t.c.omit(flawed)
		return
	}
	from := fromTrack
	if originOf(field(r.cells, t.provider)) == fromNetwork {
		from = fromNetwork
	}
	t.c.add(from, when, p)
}
