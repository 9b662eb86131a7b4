package gpslog

import (
	"bytes"
	"io"
	"slices"
)

// readGnssLogger reads the log of Android's GnssLogger, and of apps that copy it, such as GPSTest. Each line
// starts with its kind, and a comment names each kind's fields. The time of a Fix has moved between versions.
func readGnssLogger(r io.Reader, c *collector) error {
	const provider, latitude, longitude = 1, 2, 3
	c.whyEmpty = "it has no Fix or NMEA line; turn on Location in the app's settings"
	nmea := nmeaReader{c: c}
	timeField := -1
	var fields [][]byte
	for line, ended := range lines(r, c) {
		line = bytes.TrimLeft(line, " \t")
		switch {
		case bytes.HasPrefix(line, []byte("Fix,")):
			fields = split(fields[:0], line, ',')
			if timeField < 0 {
				timeField = slices.IndexFunc(fields, isMilliseconds)
			}
			when := field(fields, timeField)
			if !ended && !isMilliseconds(when) {
				c.omit(cutShort)
				continue
			}
			c.addText(originOf(field(fields, provider)), when, field(fields, latitude), field(fields, longitude))
		case bytes.HasPrefix(line, []byte("NMEA,")):
			nmea.line(line)
		case bytes.HasPrefix(bytes.TrimLeft(line, "# "), []byte("Fix,")):
			timeField = slices.IndexFunc(split(nil, line, ','), func(name []byte) bool {
				return isAnyOf(trim(name), "UnixTimeMillis", "(UTC)TimeInMs")
			})
		}
	}
	nmea.release()
	return nil
}

// isMilliseconds reports whether a field could be a time of this century in milliseconds since 1970.
func isMilliseconds(text []byte) bool {
	s := scanner{trim(text)}
	_, digits := s.number()
	return digits == 13 && s.done()
}

// originOf tells the origin from the name of one of Android's location providers.
func originOf(provider []byte) origin {
	switch provider = trim(provider); {
	case isAnyOf(provider, "network", "nlp"):
		return fromNetwork
	case isAnyOf(provider, "fused", "flp"):
		return fromFusion
	}
	return fromTrack
}
