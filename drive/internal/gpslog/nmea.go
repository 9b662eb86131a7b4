package gpslog

import (
	"bytes"
	"encoding/hex"
	"io"
	"time"

	"locsniff/dissect"
	"locsniff/internal/table"
)

// sentenceLayout says which fields of an NMEA 0183 sentence hold what. Field 0 is the
// sentence's name, so 0 stands for none. The latitude is followed by N or S, the longitude, and E or W.
type sentenceLayout struct {
	time, latitude, date int
	// quality is GGA's. Status is A or V, and mode has NMEA 2.3's letters.
	quality, status, mode int
}

var sentenceLayouts = map[string]sentenceLayout{
	"GGA": {time: 1, latitude: 2, quality: 6},
	"GNS": {time: 1, latitude: 2, mode: 6},
	"GLL": {time: 5, latitude: 1, status: 6, mode: 7},
	"RMC": {time: 1, latitude: 3, status: 2, mode: 12, date: 9},
	"ZDA": {time: 1, date: 2},
}

func (l sentenceLayout) standing(fields [][]byte) standing {
	at := func(index int) []byte {
		if index == 0 {
			return nil
		}
		return field(fields, index)
	}
	return max(standingOfQuality(at(l.quality)), standingOfMode(at(l.status)), standingOfMode(at(l.mode)))
}

// nmeaReader joins the sentences of one moment into a point. Most have no date, so it carries the last one forward.
type nmeaReader struct {
	c      *collector
	fields [][]byte
	// now is the time of the last sentence that was used. Until dated is set, it counts from an arbitrary midnight.
	now    Instant
	dated  bool
	moment moment
}

// moment is the sentences with one time of day. Any of them may give it a date, or say that its position is not the truth.
type moment struct {
	candidate
	clock time.Duration
	line  int
	// open is set once a sentence has told of a position or of its lack, and placed once one has had a position.
	open, placed bool
}

func readNMEA(r io.Reader, c *collector) error {
	n := nmeaReader{c: c}
	c.whyEmpty = "it has no GGA, RMC, GLL or GNS sentence"
	for line := range c.lines(r) {
		n.line(line.Text)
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
	if hasChecksum && !checksumHolds(body, checksum) {
		n.c.omit(badChecksum)
		return
	}
	n.fields = table.Split(n.fields[:0], body, ',')
	said, clockText := layout.standing(n.fields), field(n.fields, layout.time)
	clock, hasClock := (&scanner{clockText}).clock()
	if hasClock && clock.clock != n.moment.clock {
		n.release()
		n.moment.clock = clock.clock
	}
	switch {
	case layout.latitude == 0 && hasClock:
		n.advance(clock.clock, layout)
	case layout.latitude == 0:
	case len(clockText) == 0:
		n.c.take(candidate{standing: said, flaw: noTime})
	case !hasClock:
		n.c.take(candidate{standing: said, flaw: badTime})
	default:
		n.join(from, said, layout)
	}
}

// join adds a sentence to the present moment.
func (n *nmeaReader) join(from origin, said standing, layout sentenceLayout) {
	m := &n.moment
	if !m.open {
		m.open, m.line = true, n.c.line
	}
	m.standing = max(m.standing, said)
	if said == void { // its date is not used either: a receiver with no fix may not know it yet
		return
	}
	n.advance(m.clock, layout)
	if m.placed && m.from <= from {
		return
	}
	p, flawed := parseNMEA(n.fields[min(layout.latitude, len(n.fields)):])
	if flawed == "" {
		m.Point, m.from, m.placed = p, from, true
	}
	if flawed == "" || !m.placed {
		m.flaw = flawed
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
	midnight, ok := n.date(layout)
	if !ok {
		return
	}
	correction := midnight.Add(clock) - n.now
	n.now += correction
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

// parseNMEA reads a latitude and a longitude as dddmm.mmmm, each followed by its hemisphere.
func parseNMEA(fields [][]byte) (dissect.Point, flaw) {
	if len(field(fields, 0)) == 0 {
		return dissect.Point{}, noPosition
	}
	var packed [2]float64
	for i, axis := range [...]table.Axis{table.Latitude, table.Longitude} {
		s, hemisphere := scanner{field(fields, 2*i)}, field(fields, 2*i+1)
		whole, digits := s.number()
		value := float64(whole) + s.fraction()
		if digits == 0 || !s.done() || len(hemisphere) != 1 || axis.Sign(hemisphere[0]) == 0 {
			return dissect.Point{}, badPosition
		}
		packed[i] = axis.Sign(hemisphere[0]) * value
	}
	return unpack(dissect.Point{Latitude: packed[0], Longitude: packed[1]})
}

// release hands the present moment to the collector.
func (n *nmeaReader) release() {
	m := n.moment
	n.moment = moment{}
	if !m.open {
		return
	}
	m.when = stamp{clock: n.now.Sub(0), zoned: true}
	if n.dated {
		m.when.date = epoch
	}
	reading := n.c.line
	n.c.line = m.line
	n.c.take(m.candidate)
	n.c.line = reading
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
