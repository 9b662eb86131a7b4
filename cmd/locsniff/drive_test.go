package main

import (
	"encoding/csv"
	"math"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"locsniff/internal/test/testtool"
)

const sampleDrive = "drive -k samples/keys.csv samples/drive-test.pcapng --gps medic12=samples/medic12.gpx --gps patrol3=samples/patrol3.nmea"

func TestDriveDocShowsRealOutputAndEveryColumn(t *testing.T) {
	doc := readDoc(t, "docs/drive.md")
	if got := stdoutOf(t, strings.Fields(sampleDrive+" --summary")...); !strings.Contains(doc, sampleDrive+" --summary\n"+got) {
		t.Errorf("docs/drive.md lacks this output:\n%s", got)
	}
	for _, view := range []string{"", " --by cell"} {
		header, _, _ := strings.Cut(stdoutOf(t, strings.Fields(sampleDrive+view+" -f csv")...), "\n")
		for column := range strings.SplitSeq(header, ",") {
			if !strings.Contains(doc, "`"+column+"`") {
				t.Errorf("docs/drive.md lacks %s", column)
			}
		}
	}
}

// TestDriveMapsInGDAL has GDAL measure each line on the ellipsoid, which checks the geometry and error_m at once.
func TestDriveMapsInGDAL(t *testing.T) {
	ogr2ogr := testtool.Need(t, "ogr2ogr")
	for _, format := range []string{"geojson", "kml"} {
		path := filepath.Join(t.TempDir(), "locsniff."+format)
		write := exec.Command("locsniff", append(strings.Fields(sampleDrive), "-o", path)...)
		write.Dir = "../.."
		if out, err := write.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		out, err := exec.Command(ogr2ogr, "-f", "CSV", "/vsistdout/", path, "-dialect", "sqlite", "-sql",
			"SELECT error_m, ST_Length(geometry, 1) FROM locsniff WHERE error_m IS NOT NULL").Output()
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(strings.NewReader(string(out))).ReadAll()
		if err != nil || len(rows) < 100 {
			t.Fatalf("%s: %d rows, %v", format, len(rows), err)
		}
		for _, row := range rows[1:] {
			stated, _ := strconv.ParseFloat(row[0], 64)
			measured, err := strconv.ParseFloat(row[1], 64)
			if err != nil || math.Abs(stated-measured) > 0.25 { // six decimals of a degree are 0.1 m
				t.Errorf("%s: error_m and the line's length are %v", format, row)
			}
		}
	}
}

func TestADrivesWorkbookHasTheSummaryAndTheVerdict(t *testing.T) {
	book, err := excelize.OpenReader(strings.NewReader(stdoutOf(t, strings.Fields(sampleDrive+" -f xlsx --require error_p95_m<=50")...)))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	if got := strings.Join(book.GetSheetList(), " "); got != "drive summary verdict" {
		t.Fatalf("the sheets are %s", got)
	}
	for sheet, want := range map[string]string{"summary": "sip:medic12@example.org 54 54 ", "verdict": "sip:medic12@example.org error_p95_m<=50 pass 6.7"} {
		rows, err := book.GetRows(sheet)
		if err != nil || len(rows) != 3 || !strings.HasPrefix(strings.Join(rows[1], " "), want) {
			t.Errorf("%s has %q (%v), want %q", sheet, rows, err, want)
		}
	}
}
