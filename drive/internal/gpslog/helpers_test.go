package gpslog

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// describe gives each point as "2026-05-28 20:26:40.5 48.13720 11.57560".
func describe(points []Point) string {
	var b strings.Builder
	for _, p := range points {
		fmt.Fprintf(&b, "%s %.5f %.5f\n", p.Time.UTC().Format("2006-01-02 15:04:05.999"), p.Latitude, p.Longitude)
	}
	return b.String()
}

// example is a log, and either its points with its warnings, or its error.
type example struct {
	name, text string
	zone       string
	want       []string
	// warnings and failure list parts of the messages.
	warnings, failure []string
}

func (e example) check(t *testing.T) {
	t.Helper()
	zone, err := time.LoadLocation(e.zone)
	must(t, err)
	log, err := Read(bytes.NewReader([]byte(e.text)), Options{Zone: zone})
	if e.failure != nil {
		wantParts(t, err, e.failure)
		return
	}
	must(t, err)
	if got, want := describe(log.Readings[0].Points), strings.Join(e.want, "\n")+"\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	wantParts(t, errors.Join(log.Warnings...), e.warnings)
}

func wantParts(t *testing.T, err error, parts []string) {
	t.Helper()
	if (err == nil) != (len(parts) == 0) {
		t.Fatalf("got message %v, want %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func checkAll(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, e.check)
	}
}

// sentence adds an NMEA sentence's dollar sign, checksum and line end.
func sentence(body string) string {
	var sum byte
	for _, c := range []byte(body) {
		sum ^= c
	}
	return fmt.Sprintf("$%s*%02X\r\n", body, sum)
}

// twoPoints is what most examples hold.
var twoPoints = []string{"2026-05-28 20:26:40 48.13720 11.57560", "2026-05-28 20:26:41 48.13730 11.57570"}
