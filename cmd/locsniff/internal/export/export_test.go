package export

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/test/mctest"
	"locsniff/timeline"
)

var noon = time.Date(2026, 5, 28, 12, 0, 0, 800_000_999, time.UTC)

func writeFixes(t *testing.T, style Style, fixes ...*timeline.Fix) string {
	t.Helper()
	var out bytes.Buffer
	var odometer Odometer
	w := NewFixes(&out, style)
	for _, f := range fixes {
		if err := w.Write(odometer.Step(f)); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func fixAt(seconds int, latitude float64) *timeline.Fix {
	f := &timeline.Fix{Time: noon.Add(time.Duration(seconds) * time.Second), User: "sip:a@b", Sightings: 1}
	f.Service, f.Known, f.Point = dissect.MCPTT, dissect.Coordinate, dissect.Point{Latitude: latitude}
	return f
}

func TestUnknownValuesAreEmptyAndNeverZero(t *testing.T) {
	f := fixAt(0, 0)
	f.Known = 0
	_, row, _ := strings.Cut(writeFixes(t, Style{Format: CSV}, f), "\n")
	if want := "2026-05-28T12:00:00.800000Z,sip:a@b,mcptt,report,,,,,,,,,,false,,,clear,,0,,1,false"; strings.TrimRight(row, ",\n") != want {
		t.Errorf("got  %swant %s", row, want)
	}
	var object map[string]any
	if err := json.Unmarshal([]byte(writeFixes(t, Style{Format: JSONL}, f)), &object); err != nil {
		t.Fatal(err)
	}
	if value, ok := object["latitude"]; !ok || value != nil || object["emergency"] != false {
		t.Errorf("got %v", object)
	}
}

func TestDistanceAndSpeed(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(writeFixes(t, Style{Format: CSV}, fixAt(0, 0), fixAt(10, 0.001), fixAt(10, 0.001)))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range rows {
		got = append(got, row[26]+" "+row[27])
	}
	if want := "distance_m speed_mps| |111.3 11.1|0.0 "; strings.Join(got, "|") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWriteFixesAgreesWithOneAtATime(t *testing.T) {
	var fixes []*timeline.Fix
	for i := range 5 * rowsPerShare {
		f := fixAt(i, float64(i)/1000)
		if f.User += dissect.Identity(strconv.Itoa(i / 1500)); i%rowsPerShare > rowsPerShare-3 {
			f.Known = 0
		}
		fixes = append(fixes, f)
	}
	for _, format := range []Format{CSV, JSONL} {
		var got strings.Builder
		err := WriteFixes(&got, Style{Format: format}, fixes, func(*timeline.Fix) bool { return true })
		if err != nil || got.String() != writeFixes(t, Style{Format: format}, fixes...) {
			t.Errorf("%s differs; error %v", format, err)
		}
	}
}

func TestTablesFitAndCutNothing(t *testing.T) {
	word := rapid.StringOfN(rapid.RuneFrom([]rune("ab-é救")), 1, 29, -1)
	mctest.Check(t, func(rt *rapid.T) {
		f := fixAt(0, -33.5)
		f.User, f.ReportID = dissect.Identity(word.Draw(rt, "user")), dissect.RequestID(word.Draw(rt, "id"))
		values := []string{string(f.User), string(f.ReportID), "-33.500000"}
		for _, id := range rapid.SliceOfN(word, 0, 6).Draw(rt, "triggers") {
			f.Triggers, values = append(f.Triggers, dissect.TriggerID(id)), append(values, id)
		}
		style := Style{Format: Table, Zone: time.UTC, Stream: rapid.Bool().Draw(rt, "stream"), Width: rapid.IntRange(60, 200).Draw(rt, "width")}
		table := writeFixes(t, style, f)
		for line := range strings.Lines(table) {
			if width(strings.TrimSuffix(line, "\n")) > style.Width {
				rt.Fatalf("too wide:\n%s", table)
			}
		}
		for _, value := range values {
			if !strings.Contains(table, value) {
				rt.Fatalf("%s is cut:\n%s", value, table)
			}
		}
	})
}

func TestTableNamesEachDayInItsZone(t *testing.T) {
	table := writeFixes(t, Style{Format: Table, Zone: time.FixedZone("NZST", 12*3600)}, fixAt(-1, 1), fixAt(0, 1))
	for _, want := range []string{"2026-05-28 NZST", "23:59:59.800", "2026-05-29 NZST", "00:00:00.800"} {
		if _, table, _ = strings.Cut(table, want); table == "" {
			t.Fatalf("%s is missing, or out of order", want)
		}
	}
}

func TestFindingsAreFoldedWorstFirst(t *testing.T) {
	service := audit.HandsetService{Handset: &timeline.Handset{Identity: "sip:a@b"}, Service: dissect.MCPTT}
	warning := audit.Finding{HandsetService: service, Severity: audit.Warning, Name: "mild"}
	rows := fold([]audit.Finding{warning, {HandsetService: service, Severity: audit.Error, Name: "grave"}, warning})
	if len(rows) != 2 || rows[0].Name != "grave" || rows[0].count != 1 || rows[1].count != 2 {
		t.Errorf("got %+v", rows)
	}
}

func TestAStepGoesByTheOwnCopyThatFollowedARelay(t *testing.T) {
	first := &timeline.Fix{User: "sip:ann@mc", Time: noon, Relayed: true}
	first.Known = dissect.Coordinate
	var odometer Odometer
	odometer.Next(first)
	first.Known, first.MeasuredAt, first.Relayed = dissect.Coordinate|dissect.MeasuredAt, noon.Add(-5*time.Second), false

	second := *first
	second.Time, second.MeasuredAt = noon.Add(10*time.Second), noon.Add(10*time.Second)
	if step := odometer.Next(&second); step.Seconds != 15 {
		t.Errorf("the step took %v s, want the 15 between the timestamps", step.Seconds)
	}
}
