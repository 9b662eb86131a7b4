package gpslog

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"locsniff/internal/test/testtool"
)

func gzipped(t testing.TB, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(text))
	must(t, errors.Join(err, w.Close()))
	return b.String()
}

func zipped(t testing.TB, namesAndTexts ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for pair := range slices.Chunk(namesAndTexts, 2) {
		member, err := w.Create(pair[0])
		must(t, err)
		_, err = member.Write([]byte(pair[1]))
		must(t, err)
	}
	must(t, w.Close())
	return b.String()
}

func TestEveryFormatInEveryWrapping(t *testing.T) {
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
		must(t, err)
		return encoded
	}
	for format, want := range map[string][]string{
		plainGPX: twoPoints, plainKML: twoPoints, plainCSV: twoPoints, oldGnssLogger: twoPoints, plainNMEA: twoPoints[:1],
	} {
		for _, text := range []string{
			"\ufeff" + format, gzipped(t, format), zipped(t, "icon.png", "\x89PNG", "doc.kml", format),
			wide(unicode.LittleEndian, unicode.UseBOM, format), gzipped(t, wide(unicode.BigEndian, unicode.UseBOM, format)),
		} {
			example{text: text, want: want}.check(t)
			log, err := Read(iotest.OneByteReader(strings.NewReader(text)), Options{Zone: time.UTC})
			if err != nil || len(log.Readings[0].Points) != len(want) {
				t.Errorf("byte by byte: %v", err)
			}
		}
	}
}

func TestContainers(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("Drive")
	must(t, err)
	start := time.Date(2026, 5, 28, 22, 26, 40, 0, time.UTC)
	must(t, book.SetSheetRow("Drive", "B3", &[]any{"Time", "Latitude", "Longitude"}))
	must(t, book.SetSheetRow("Drive", "B4", &[]any{start, 48.1372, 11.5756}))
	must(t, book.SetSheetRow("Drive", "B5", &[]any{start.Add(time.Second), 48.1373, 11.5757}))
	workbook, err := book.WriteToBuffer()
	must(t, err)
	compressed := gzipped(t, plainCSV)
	checkAll(t, []example{
		{name: "workbook", text: workbook.String(), zone: "Europe/Berlin", want: twoPoints},
		{name: "several logs", text: zipped(t, "a.nmea", plainNMEA, "a.gpx", plainGPX), want: twoPoints, warnings: []string{"2 logs", "a.gpx"}},
		{name: "cut gzip", text: compressed[:len(compressed)-4], want: twoPoints, warnings: []string{"can't be read beyond line 3"}},
		{name: "cut zip", text: zipped(t, "a.gpx", plainGPX)[:60], failure: []string{"damaged or cut short"}},
		{name: "capture", text: "\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + strings.Repeat("\x00", 16), failure: []string{"packet capture"}},
	})
}

func TestLimits(t *testing.T) {
	src := &source{r: strings.NewReader(plainCSV), left: 10}
	if _, _ = src.Read(make([]byte, 11)); !errors.Is(src.err, errTooLarge) {
		t.Errorf("too many bytes: %v", src.err)
	}
	c := &collector{count: maxPoints, zones: zoneNames{zone: time.UTC}}
	must(t, readGPX(strings.NewReader(plainGPX), c))
	if _, err := c.finish(); !errors.Is(err, errTooLarge) || c.count != maxPoints+1 {
		t.Errorf("too many points: %v after %d", err, c.count)
	}
}

// TestFilesFromGPSBabel reads what another program made of one track, which crosses midnight, the equator and 180°.
func TestFilesFromGPSBabel(t *testing.T) {
	gpsbabel := testtool.Need(t, "gpsbabel")
	want := make([]Point, 40)
	for i := range want {
		want[i].Time = At(time.Date(2026, 12, 31, 23, 59, 40+i, 0, time.UTC))
		want[i].Latitude, want[i].Longitude = 0.00205-0.0001*float64(i), math.Remainder(179.99815+0.0001*float64(i), 360)
	}
	source := filepath.Join(t.TempDir(), "track.gpx")
	must(t, os.WriteFile(source, writeGPX(want), 0o600))
	for _, format := range []string{"gpx,gpxver=1.0", "gpx,gpxver=1.1", "nmea", "kml,track=1", "kml,track=0", "unicsv,utc=0", "gtrnctr,course=0", "garmin_fit"} {
		target := filepath.Join(t.TempDir(), "out")
		must(t, exec.Command(gpsbabel, "-t", "-i", "gpx", "-f", source, "-o", format, "-F", target).Run())
		out, err := os.ReadFile(target)
		must(t, err)
		log, err := Read(bytes.NewReader(out), Options{Zone: time.UTC})
		must(t, err)
		same := func(a, b Point) bool { return a.Time == b.Time && a.DistanceTo(b.Point) < 1.5 }                                    // its NMEA has thousandths of a minute
		if got := log.Readings[0].Points; !slices.EqualFunc(got, want, same) || len(log.Warnings) > 0 != (format == "garmin_fit") { // which it writes as a course
			t.Errorf("%s: %v\n%s", format, log.Warnings, describe(got))
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, e := range slices.Concat(gpxExamples, kmlExamples, nmeaExamples, gnssLoggerExamples, tableExamples, standingExamples, layoutExamples, receiverExamples) {
		f.Add([]byte(e.text))
	}
	zone, err := time.LoadLocation("Europe/Berlin")
	must(f, err)
	f.Fuzz(func(t *testing.T, data []byte) {
		log, err := readPlain(bytes.NewReader(data), Options{Zone: zone})
		if err != nil || log.Log == nil {
			return
		}
		for _, r := range log.Readings {
			for i, p := range r.Points {
				if i > 0 && p.Time <= r.Points[i-1].Time || !(math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180) {
					t.Fatalf("point %d of\n%s", i, describe(r.Points))
				}
			}
			if len(r.Points) == 0 {
				t.Fatal("no point and no error")
			}
		}
	})
}

// FuzzValues goes straight to the values, which FuzzRead reaches slowly. What package time can read must read the same.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{"2026-05-28T20:26:40.5+02:00", "May 28, 2026 8:26:40 PM", "1780000000500", "20260528202640", `S 33°52'07.7"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parseClock([]byte(text))
		parseDate([]byte(text))
		parsePosition(splitCoordinates([]byte(text)))
		parsePosition([]byte(text), []byte(text))
		got, ok := instantOf(text, YearFirst)
		if want, err := time.Parse(time.RFC3339, text); ok && err == nil && want.Year() >= 100 && got.Sub(want).Abs() > time.Microsecond {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	})
}
