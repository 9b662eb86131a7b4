package archive

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/availability"
)

func hour(n int) time.Time { return time.Date(2026, 5, 1, n, 0, 0, 0, time.UTC) }

func write(t *testing.T, dir string, n int, extension string, content []byte) {
	t.Helper()
	path := filepath.Join(dir, "spans", fmt.Sprintf("spans-20260501T%02d0000Z-20260501T%02d0000Z%s", n, n+1, extension))
	if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, content, 0o600) != nil {
		t.Fatal("can't write", path)
	}
}

func read(t *testing.T, dir string) (spans []availability.Span, warnings string) {
	t.Helper()
	a := Open([]string{dir})
	a.Warn = func(err error) { warnings += err.Error() + "\n" }
	if err := a.Spans(t.Context(), Period{}, func(s *availability.Span) { spans = append(spans, *s) }); err != nil {
		t.Fatal(err)
	}
	return spans, warnings
}

func TestSpansComeBackFromEveryFormat(t *testing.T) {
	seen := availability.Sighting{Time: hour(0), Point: dissect.Point{Latitude: -48.5, Longitude: 2.25}}
	want := []availability.Span{
		{User: "sip:a@x", SIPIdentity: "tel:+1", Service: dissect.MCData, Client: `=Demo "2", é`, Start: hour(0), End: hour(1), State: audit.Lost, Continues: true,
			Cell: dissect.Cell{PLMN: dissect.PLMN([]byte("001010")), ID: 5}, Last: seen, Next: seen, Finding: audit.ReportRejected, Cause: audit.CauseServer, InIncident: true},
		{User: "sip:a@x", Start: hour(1), End: hour(2).Add(time.Microsecond), State: audit.Unobserved, Limit: audit.LimitMemory},
	}
	for _, format := range []record.Format{record.CSV, record.JSONL, record.Parquet} {
		var file bytes.Buffer
		if err := export.WriteAll(export.Style{}.SpanKind().NewWriter(&file, record.Options{Format: format}), want); err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		write(t, dir, 0, "."+string(format), file.Bytes())
		if got, warnings := read(t, dir); !slices.Equal(got, want) || warnings != "" {
			t.Errorf("%s: %s%+v", format, warnings, got)
		}
	}
}

func TestDamageCostsOnlyItsRows(t *testing.T) {
	const header, row = "start,end,user,state,cause\n", "2026-05-01T00:00:00Z,2026-05-01T01:00:00Z,a,located,\n"
	dir := t.TempDir()
	write(t, dir, 0, ".csv", []byte(header+"x"+row+row+row[:50]))
	write(t, dir, 0, "_002.csv", []byte(header+strings.Replace(row, "T01", "T02", 1)))
	write(t, dir, 1, ".parquet", []byte("PAR1 and no more"))
	spans, warnings := read(t, dir)
	if len(spans) != 2 || !spans[1].Start.Equal(hour(1)) {
		t.Errorf("%+v", spans)
	}
	for _, want := range []string{"2 rows are left out; the first is row 2", ".parquet: it can't be read", "3600 s of users' time are in more than one row"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("%s lacks %q", warnings, want)
		}
	}
}

func TestGaps(t *testing.T) {
	covered := []Period{{hour(2), hour(4)}, {hour(6), hour(8)}}
	for within, want := range map[Period][]Period{
		{}:                 {{hour(4), hour(6)}},
		{hour(1), hour(5)}: {{hour(1), hour(2)}, {hour(4), hour(5)}},
		{hour(7), hour(9)}: {{hour(8), hour(9)}},
		{hour(2), hour(3)}: nil,
	} {
		if got := Gaps(covered, within); !slices.Equal(got, want) {
			t.Errorf("%v: got %v", within, got)
		}
	}
}

func TestParquetWithAnyByteDamaged(t *testing.T) {
	var file bytes.Buffer
	span := availability.Span{User: "a", Start: hour(0), End: hour(1)}
	if err := export.WriteAll(export.Style{}.SpanKind().NewWriter(&file, record.Options{Format: record.Parquet}), []availability.Span{span}); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for at := file.Len() - 1; at >= 0; at -= 5 {
		damaged := bytes.Clone(file.Bytes())
		damaged[at] ^= 1 << (at % 8)
		write(t, dir, 0, ".parquet", damaged)
		if spans, warnings := read(t, dir); warnings == "" && (len(spans) != 1 || spans[0].Duration() != time.Hour) {
			t.Errorf("byte %d: got %v, and no warning", at, spans)
		}
	}
}
