// Package gpslog writes a route as a GPS logger in the vehicle would. It works in whole numbers,
// so the files are the same on every processor.
package gpslog

import (
	"fmt"
	"time"

	"locsniff/samples/internal/city"
)

// Log is a point for each second.
type Log []point

type point struct {
	time time.Time
	city.Position
	altitude city.Length
}

// Record follows a route with a receiver that has no error.
func Record(r *city.Route, in city.City, start time.Time, length time.Duration) (log Log) {
	for t := time.Duration(0); t <= length; t += time.Second {
		place, height := r.At(t)
		log = append(log, point{start.Add(t), in.Position(place), in.Elevation(place) + height})
	}
	return log
}

// GPX writes the log as GPX 1.1.
func (l Log) GPX(name string) []byte {
	b := fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="locsniff simulator" xmlns="http://www.topografix.com/GPX/1/1">
<trk><name>%s</name><desc>Synthetic: no real vehicle drove this.</desc><trkseg>
`, name)
	for _, p := range l {
		b = fmt.Appendf(b, "<trkpt lat=\"%.7f\" lon=\"%.7f\"><ele>%d</ele><time>%s</time></trkpt>\n",
			p.Latitude.Degrees(), p.Longitude.Degrees(), p.altitude/city.Metre, p.time.Format(time.RFC3339))
	}
	return append(b, "</trkseg></trk>\n</gpx>\n"...)
}

// NMEA writes the log as NMEA 0183, with a GGA and an RMC sentence for each point.
func (l Log) NMEA() (b []byte) {
	for _, p := range l {
		clock := p.time.Format("150405.00")
		place := minutes(p.Latitude, 2, "N", "S") + "," + minutes(p.Longitude, 3, "E", "W")
		b = appendSentence(b, fmt.Sprintf("GPGGA,%s,%s,1,10,0.8,%d.0,M,,M,,", clock, place, p.altitude/city.Metre))
		b = appendSentence(b, fmt.Sprintf("GPRMC,%s,A,%s,,,%s,,,A", clock, place, p.time.Format("020106")))
	}
	return b
}

// minutes writes an angle as degrees and minutes run together, then its hemisphere.
func minutes(a city.Angle, degreeDigits int, positive, negative string) string {
	if a < 0 {
		a, positive = -a, negative
	}
	const parts = 100_000 // of a minute
	m := a % city.Degree * 60 * parts / city.Degree
	return fmt.Sprintf("%0*d%02d.%05d,%s", degreeDigits, a/city.Degree, m/parts, m%parts, positive)
}

func appendSentence(b []byte, fields string) []byte {
	var checksum byte
	for _, c := range []byte(fields) {
		checksum ^= c
	}
	return fmt.Appendf(b, "$%s*%02X\r\n", fields, checksum)
}
