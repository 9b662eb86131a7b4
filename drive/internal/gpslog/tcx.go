package gpslog

import "io"

// tcxReader reads the track points of Garmin's Training Center XML.
type tcxReader struct {
	c                         *collector
	latitude, longitude, time []byte
}

func readTCX(r io.Reader, c *collector) error {
	c.whyEmpty = "it has no Trackpoint"
	readXML(r, c, &tcxReader{c: c})
	return nil
}

func (t *tcxReader) start(name, _ []byte) {
	switch string(name) {
	case "Trackpoint":
		t.latitude, t.longitude, t.time = t.latitude[:0], t.longitude[:0], t.time[:0]
	case "Course":
		t.c.warnOfCourse()
	}
}

func (t *tcxReader) end(name, text []byte) {
	switch string(name) {
	case "Time":
		t.time = append(t.time[:0], text...)
	case "LatitudeDegrees":
		t.latitude = append(t.latitude[:0], text...)
	case "LongitudeDegrees":
		t.longitude = append(t.longitude[:0], text...)
	case "Trackpoint":
		t.c.take(parseCandidate(measured, t.time, t.latitude, t.longitude))
	}
}
