package gpslog

import (
	"bytes"
	"io"
	"slices"

	"locsniff/internal/table"
)

// readGnssLogger reads the log of Android's GnssLogger, and of apps that copy it, such as GPSTest. Each line
// starts with its kind, and a comment names each kind's fields. The time of a Fix has moved between versions.
func readGnssLogger(r io.Reader, c *collector) error {
	const latitude, longitude = 2, 3
	c.whyEmpty = "it has no Fix or NMEA line; turn on Location in the app's settings"
	nmea := nmeaReader{c: c}
	timeField := -1
	marks := marksOf(parseTitles(table.Split(nil, []byte("Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy"), ',')))
	var fields [][]byte
	for line := range c.lines(r) {
		text := bytes.TrimLeft(line.Text, " \t")
		switch {
		case bytes.HasPrefix(text, []byte("Fix,")):
			fields = table.Split(fields[:0], text, ',')
			if timeField < 0 {
				timeField = slices.IndexFunc(fields, isMilliseconds)
			}
			when := field(fields, timeField)
			p := parseCandidate(marks.of(table.Row{Cells: fields}), when, field(fields, latitude), field(fields, longitude))
			if !line.Ended && !isMilliseconds(when) {
				p.flaw = cutShort
			}
			c.take(p)
		case bytes.HasPrefix(text, []byte("NMEA,")):
			nmea.line(text)
		case bytes.HasPrefix(bytes.TrimLeft(text, "# "), []byte("Fix,")):
			names := table.Split(nil, text, ',')
			marks = marksOf(parseTitles(names))
			timeField = slices.IndexFunc(names, func(name []byte) bool { return isAnyOf(table.Trim(name), "UnixTimeMillis", "(UTC)TimeInMs") })
		}
	}
	nmea.release()
	return nil
}

// isMilliseconds reports whether a field could be a time of this century in milliseconds since 1970.
func isMilliseconds(text []byte) bool {
	s := scanner{table.Trim(text)}
	_, digits := s.number()
	return digits == 13 && s.done()
}
