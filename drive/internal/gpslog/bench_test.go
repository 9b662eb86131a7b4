package gpslog

import (
	"bytes"
	"fmt"
	"testing"
	"time"
)

const milliLayout = "2006-01-02T15:04:05.000Z"

// writeEach appends a text for each point.
func writeEach(b []byte, points []Point, text func(time.Time, Point) string) []byte {
	for _, p := range points {
		b = append(b, text(p.Time.UTC(), p)...)
	}
	return b
}

func writeGPX(points []Point) []byte {
	b := writeEach([]byte(`<gpx version="1.0"><trk><trkseg>`), points, func(t time.Time, p Point) string {
		return fmt.Sprintf("<trkpt lat=\"%.7f\" lon=\"%.7f\"><ele>520.1</ele><time>%s</time><fix>3d</fix></trkpt>\n", p.Latitude, p.Longitude, t.Format(milliLayout))
	})
	return append(b, "</trkseg></trk></gpx>"...)
}

func writeKML(points []Point) []byte {
	b := writeEach([]byte("<kml><Placemark><gx:Track>"), points, func(t time.Time, _ Point) string { return "<when>" + t.Format(milliLayout) + "</when>\n" })
	b = writeEach(b, points, func(_ time.Time, p Point) string {
		return fmt.Sprintf("<gx:coord>%.7f %.7f 520.1</gx:coord>\n", p.Longitude, p.Latitude)
	})
	return append(b, "</gx:Track></Placemark></kml>"...)
}

func writeNMEA(points []Point) []byte {
	return writeEach(nil, points, func(t time.Time, p Point) string {
		clock, minutes := t.Format("150405.00"), fmt.Sprintf("%08.5f", (p.Latitude-48)*60)
		return gga(clock, minutes) + rmc(clock, minutes, t.Format("020106"))
	})
}

func writeGnssLogger(points []Point) []byte {
	return writeEach(nil, points, func(t time.Time, p Point) string {
		return fmt.Sprintf("Fix,GPS,%.7f,%.7f,520.1,13.2,3.8,90.0,%d,0.12,45.0,6567086000000,5.2,0\n", p.Latitude, p.Longitude, t.UnixMilli())
	})
}

func writeCSV(points []Point) []byte {
	return writeEach([]byte("Date;Time;Latitude;Longitude;Height;Speed\n"), points, func(t time.Time, p Point) string {
		return fmt.Sprintf("%s;%.7f;%.7f;520.1;13.2\n", t.Format("02.01.2006;15:04:05.0"), p.Latitude, p.Longitude)
	})
}

// BenchmarkRead reads 1 and 24 hours at 10 Hz. B/op over points shows that memory follows the points, and not the file.
func BenchmarkRead(b *testing.B) {
	zone, err := time.LoadLocation("Europe/Berlin")
	must(b, err)
	for _, format := range []struct {
		name  string
		write func([]Point) []byte
	}{{"gpx", writeGPX}, {"kml", writeKML}, {"nmea", writeNMEA}, {"gnsslogger", writeGnssLogger}, {"csv", writeCSV}} {
		for _, hours := range []int{1, 24} {
			b.Run(fmt.Sprintf("%s/%dh", format.name, hours), func(b *testing.B) {
				points := make([]Point, hours*36000)
				for i := range points {
					points[i].Time = At(time.Unix(1780000000, 0)).Add(time.Duration(i) * time.Second / 10)
					points[i].Latitude, points[i].Longitude = 48+float64(i)*1e-6, 11+float64(i)*1e-6
				}
				file := format.write(points)
				b.SetBytes(int64(len(file)))
				b.ReportAllocs()
				for b.Loop() {
					log, err := Read(bytes.NewReader(file), Options{Zone: zone})
					if err != nil || len(log.Readings[0].Points) != len(points) {
						b.Fatal("not every point was read:", err)
					}
				}
				b.ReportMetric(float64(len(points)), "points")
			})
		}
	}
}
