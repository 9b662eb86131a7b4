package export

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"locsniff/conform"
	"locsniff/dissect"
)

func oddSheets() (sheets []conform.Sheet) {
	const detail = "=1+1 <b>\x1b[2J"
	long := strings.Repeat("Radio", 9)
	for _, client := range []string{"Radio/1.0", "radio:1.0", "'[x]'", "checks", "History", "///", long + "1", long + "2", "=A1 \"<&>\""} {
		sheets = append(sheets, conform.Sheet{Client: dissect.Client(client), Role: conform.Handset, Rows: []conform.Row{
			{Check: conform.Checks()[0], Result: conform.Fail, Failed: 1, Detail: detail, Failures: []conform.Failure{{Text: detail, Count: 1}}},
			{Check: conform.Checks()[1], Result: conform.NotExercised},
		}})
	}
	return sheets
}

func conformanceAs(t *testing.T, format Format, strict bool) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	style := Style{Format: format, Zone: time.UTC, ScratchDir: t.TempDir()}
	if err := WriteConformance(&out, style, Conformance{Sheets: oddSheets(), Strict: strict}); err != nil {
		t.Fatal(err)
	}
	return &out
}

func TestEachClientHasAWorksheet(t *testing.T) {
	book, err := excelize.OpenReader(conformanceAs(t, XLSX, false))
	if err != nil {
		t.Fatal(err)
	}
	names := book.GetSheetList()
	if len(names) != 1+len(oddSheets()) || !slices.Equal(names[:3], []string{"checks", "Radio 1.0", "radio 1.0 (2)"}) {
		t.Fatalf("the worksheets are %q", names)
	}
	for i, sheet := range oddSheets() {
		if rows, _ := book.GetRows(names[i+1]); len(rows) != 3 || rows[1][0] != string(sheet.Client) {
			t.Errorf("%s has %q", names[i+1], rows)
		}
	}
}

func TestJUnit(t *testing.T) {
	for strict, want := range map[bool]junitCounts{false: {18, 9, 0, 9}, true: {18, 9, 9, 0}} {
		var got junitSuites
		if err := xml.Unmarshal(conformanceAs(t, JUnit, strict).Bytes(), &got); err != nil {
			t.Fatal(err)
		}
		if last := got.Suites[8]; got.junitCounts != want || last.Name != `=A1 "<&>" (handset)` || last.Cases[0].Failure.Message != "=1+1 <b>[2J" {
			t.Errorf("strict %v: got %+v and %+v", strict, got.junitCounts, last)
		}
	}
}

func TestConformanceTextStaysText(t *testing.T) {
	if table := conformanceAs(t, Table, false).String(); strings.Contains(table, "\x1b") || !strings.Contains(table, "=1+1 <b>[2J") {
		t.Errorf("the table is %q", table)
	}
	if rows := conformanceAs(t, CSV, false).String(); !strings.Contains(rows, "\n\"'=A1") || !strings.Contains(rows, ",'=1+1") {
		t.Errorf("the rows are %q", rows)
	}
}
