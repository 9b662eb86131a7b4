package gpslog

import (
	"bytes"
	"encoding/hex"
	"io"
	"time"

	"locsniff/dissect"
)

// sentenceLayout says which fields of an NMEA 0183 sentence hold what. Field 0 is the
// sentence's name, so 0 stands for none. The latitude is followed by N or S, the longitude, and E or W.
type sentenceLayout struct {
	time, latitude, date int
	// status is the field that, with nothing but the letters in void, says that there is no fix.
	status int
	void   string
}

var sentenceLayouts = map[string]sentenceLayout{
	"GGA": {time: 1, latitude: 2, status: 6, void: "0"},
	"GNS": {time: 1, latitude: 2, status: 6, void: "N"},
	"GLL": {time: 5, latitude: 1, status: 6, void: "V"},
	"RMC": {time: 1, latitude: 3, status: 2, void: "V", date: 9},
	"ZDA": {time: 1, date: 2},
}

// nmeaReader joins the sentences of one moment into a point. Most have no date, so it carries the last one forward.
type nmeaReader struct {
	c      *collector
	fields [][]byte
	// now is the time of the last sentence that was used. Until dated is set, it counts from an arbitrary midnight.
	now   Instant
	dated bool
	// held is the point of the present moment, which a later sentence of that moment may still give a date.
	held heldPoint
	// lastVoid is the time of the last sentence with no fix, so that its moment counts once.
	lastVoid []byte
}

type heldPoint struct {
	present bool
	from    origin
	line    int
	Point
}

func readNMEA(r io.Reader, c *collector) error {
	n := nmeaReader{c: c}
	c.whyEmpty = "it has no GGA, RMC, GLL or GNS sentence"
	for line := range lines(r, c) {
		n.line(line)
	}
	n.release()
	return nil
}

// line finds the sentences in a line, whatever binary data or logger's notes stand around them.
func (n *nmeaReader) line(line []byte) {
	const nameLength = len("GPGGA")
	_, rest, found := bytes.Cut(line, []byte("$"))
	for found {
		var sentence []byte
		sentence, rest, found = bytes.Cut(rest, []byte("$"))
		// P starts a maker's own sentence, such as Garmin's PGRMC.
		if len(sentence) <= nameLength || sentence[nameLength] != ',' || sentence[0] == 'P' {
			continue
		}
		if layout, known := sentenceLayouts[string(sentence[2:nameLength])]; known {
			n.sentence(sentence, layout)
		}
	}
}

func (n *nmeaReader) sentence(text []byte, layout sentenceLayout) {
	body, checksum, hasChecksum := bytes.Cut(text, []byte("*"))
	from := fromUncheckedSentence
	if hasChecksum {
		from = fromSentence
	}
	n.fields = split(n.fields[:0], body, ',')
	status, clockText := field(n.fields, layout.status), field(n.fields, layout.time)
	clock, hasClock := (&scanner{clockText}).clock()
	switch {
	case hasChecksum && !checksumHolds(body, checksum):
		n.c.omit(badChecksum)
	case layout.latitude == 0:
		if hasClock {
			n.advance(clock.clock, layout)
		}
	case len(status) > 0 && len(bytes.Trim(status, layout.void)) == 0:
		// The date is not used either: a receiver with no fix may not know it yet.
		if len(clockText) == 0 || !bytes.Equal(clockText, n.lastVoid) {
			n.c.omit(noFix)
		}
		n.lastVoid = append(n.lastVoid[:0], clockText...)
	case len(clockText) == 0:
		n.c.omit(noTime)
	case !hasClock:
		n.c.omit(badTime)
	default:
		n.advance(clock.clock, layout)
		n.position(from, layout.latitude)
	}
}

func checksumHolds(body, checksum []byte) bool {
	var sum [1]byte
	if _, err := hex.Decode(sum[:], checksum[:min(len(checksum), 2)]); err != nil || len(checksum) < 2 {
		return false
	}
	for _, c := range body {
		sum[0] ^= c
	}
	return sum[0] == 0
}

// advance moves on to a sentence's time of day, and takes its date if it has one.
func (n *nmeaReader) advance(clock time.Duration, layout sentenceLayout) {
	n.now = nearestDay(Instant(0).Add(clock), n.now)
	if n.held.Time != n.now {
		n.release()
	}
	midnight, ok := n.date(layout)
	if !ok {
		return
	}
	correction := midnight.Add(clock) - n.now
	n.now += correction
	n.held.Time += correction
	if !n.dated {
		n.c.series[fromSentence].setEpoch(correction)
		n.c.series[fromUncheckedSentence].setEpoch(correction)
		n.dated = true
	}
}

// date reads RMC's ddmmyy, or ZDA's day, month and year.
func (n *nmeaReader) date(layout sentenceLayout) (Instant, bool) {
	if layout.date == 0 {
		return 0, false
	}
	s := scanner{field(n.fields, layout.date)}
	d := date{orders: DayFirst}
	first, digits := s.number()
	if digits == 6 {
		d.numbers = [3]int{first / 10000, first / 100 % 100, first % 100}
		return d.midnight(DayFirst)
	}
	month, _ := (&scanner{field(n.fields, layout.date+1)}).number()
	year, digits := (&scanner{field(n.fields, layout.date+2)}).number()
	d.numbers = [3]int{first, month, year}
	midnight, valid := d.midnight(DayFirst)
	return midnight, valid && layout.latitude == 0 && (digits == 2 || digits == 4)
}

func (n *nmeaReader) position(from origin, first int) {
	if n.held.present && n.held.from <= from {
		return
	}
	north, northOK := northSouth.parseNMEA(field(n.fields, first), field(n.fields, first+1))
	east, eastOK := eastWest.parseNMEA(field(n.fields, first+2), field(n.fields, first+3))
	switch {
	case northOK && eastOK:
		n.held = heldPoint{true, from, n.c.line, Point{n.now, dissect.Point{Latitude: north, Longitude: east}}}
	case len(field(n.fields, first)) == 0:
		n.c.omit(noPosition)
	default:
		n.c.omit(badPosition)
	}
}

// parseNMEA reads degrees and minutes as dddmm.mmmm, and the hemisphere's letter.
func (a axis) parseNMEA(text, hemisphere []byte) (float64, bool) {
	s := scanner{text}
	whole, digits := s.number()
	minutes := float64(whole%100) + s.fraction()
	if digits == 0 || !s.done() || minutes > 60 || len(hemisphere) != 1 { // 60 is a rounded 59.99996
		return 0, false
	}
	sign := a.sign(hemisphere[0])
	return sign * (float64(whole/100) + minutes/60), sign != 0
}

// release hands the held point to the collector.
func (n *nmeaReader) release() {
	if !n.held.present {
		return
	}
	when := stamp{clock: n.held.Time.Sub(0), zoned: true}
	if n.dated {
		when.date = epoch
	}
	reading := n.c.line
	n.c.line = n.held.line
	n.c.add(n.held.from, when, n.held.Point.Point)
	n.c.line, n.held.present = reading, false
}

// setEpoch dates a series that had no date, whose clocks turn out to count from the given instant.
func (s *series) setEpoch(start Instant) {
	for i := range s.points {
		s.points[i].Time += start
	}
	for i := range s.runs {
		s.runs[i].date = epoch
	}
}
