package record

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"locsniff/internal/test/testtool"
)

type sample struct {
	known bool
	text  string
	list  []string
}

var sampleTime = time.Date(2026, 5, 28, 23, 26, 51, 800_000_999, time.UTC)

// sampleKind has a column of every type, and not in the order of their names.
var sampleKind = Kind[sample]{Name: "samples", Fields: func(r *Row, s sample) {
	r.Time("time", sampleTime, s.known)
	r.Text("id", s.text)
	r.Decimal("latitude", 48.85659812, 6, s.known)
	r.Integer("depth", -12, s.known)
	r.Boolean("emergency", true, s.known)
	PartialList(r, "cells", s.list, !s.known)
}}

var samples = []sample{{true, "282251e4", []string{"a", "b"}}, {text: "=1+1\x1b\xff"}, {known: true, list: []string{"007"}}}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, options Options, rows []sample) []byte {
	t.Helper()
	var out bytes.Buffer
	w := sampleKind.NewWriter(&out, options)
	for _, row := range rows {
		must(t, w.Write(row))
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestTextFormats(t *testing.T) {
	for format, want := range map[Format]string{
		CSV: "time,id,latitude,depth,emergency,cells\n2026-05-28T23:26:51.800000Z,282251e4,48.856598,-12,true,a|b\n,'=1+1\uFFFD,,,,\n",
		JSONL: `{"time":"2026-05-28T23:26:51.800000Z","id":"282251e4","latitude":48.856598,"depth":-12,"emergency":true,"cells":["a","b"]}` + "\n" +
			`{"time":null,"id":"=1+1\u001b` + "\uFFFD" + `","latitude":null,"depth":null,"emergency":null,"cells":[]}` + "\n",
	} {
		if got := string(write(t, Options{Format: format}, samples[:2])); got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestNotANumberIsUnknown(t *testing.T) {
	kind := Kind[float64]{Fields: func(r *Row, x float64) { r.Decimal("x", x, 1, true) }}
	for _, x := range []float64{math.NaN(), math.Inf(-1)} {
		if kind.Values(x)[0].Known {
			t.Errorf("%v is known", x)
		}
	}
}

func TestParquetHasTypesAndNulls(t *testing.T) {
	var many []sample
	for range rowsPerBatch {
		many = append(many, samples...)
	}
	data := write(t, Options{Format: Parquet}, many)
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	const schema = `message samples { optional int64 time (TIMESTAMP(isAdjustedToUTC=true,unit=MICROS)); optional binary id (STRING); ` +
		`optional double latitude; optional int64 depth (INT(64,true)); optional boolean emergency; ` +
		`optional group cells (LIST) { repeated group list { required binary element (STRING); } } }`
	if got := strings.Join(strings.Fields(file.Schema().String()), " "); got != schema {
		t.Errorf("the schema is %s", got)
	}
	if codec := file.Metadata().RowGroups[0].Columns[0].MetaData.Codec; codec != format.Zstd {
		t.Errorf("the codec is %v", codec)
	}
	type row struct {
		Time      *int64   `parquet:"time"`
		ID        *string  `parquet:"id"`
		Latitude  *float64 `parquet:"latitude"`
		Depth     *int64   `parquet:"depth"`
		Emergency *bool    `parquet:"emergency"`
		Cells     []string `parquet:"cells,list,optional"`
	}
	got, err := parquet.Read[row](bytes.NewReader(data), int64(len(data)))
	must(t, err)
	want := []row{
		{new(int64(1780010811800000)), new("282251e4"), new(48.856598), new(int64(-12)), new(true), []string{"a", "b"}},
		{ID: new("=1+1\x1b\uFFFD")},
	}
	if len(got) != len(many) || !reflect.DeepEqual(got[len(got)-3:][:2], want) {
		t.Errorf("got %d rows that end with %+v", len(got), got[len(got)-3:])
	}
}

func TestParquetWithNoRowHasItsColumns(t *testing.T) {
	data := write(t, Options{Format: Parquet}, nil)
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	if columns := file.Schema().Columns(); len(columns) != 6 || file.NumRows() != 0 {
		t.Errorf("got %v and %d rows", columns, file.NumRows())
	}
}

func TestGDALReadsTheWorkbook(t *testing.T) {
	path := filepath.Join(t.TempDir(), "samples.xlsx")
	must(t, os.WriteFile(path, write(t, Options{Format: XLSX, Zone: time.FixedZone("CEST", 2*3600)}, samples), 0o600))
	out, err := exec.CommandContext(t.Context(), testtool.Need(t, "ogrinfo"), "-ro", "-al", "-q", path).CombinedOutput()
	must(t, err)
	for _, want := range []string{
		"Layer name: samples", "time (DateTime) = 2026/05/29 01:26:51.800", "id (String) = 282251e4", "id (String) = =1+1\uFFFD",
		"latitude (Real) = 48.856598", "depth (Integer) = -12", "cells (String) = a|b", "cells (String) = 007",
	} {
		if !strings.Contains(string(out), want+"\n") {
			t.Errorf("%q is missing from\n%s", want, out)
		}
	}
}

func part(t *testing.T, workbook []byte, name string) string {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(workbook), int64(len(workbook)))
	must(t, err)
	file, err := archive.Open(name)
	must(t, err)
	text, err := io.ReadAll(file)
	must(t, err)
	return string(text)
}

func TestRowsPastTheLimitGoOnToTheNextSheet(t *testing.T) {
	build := func() []byte {
		var out bytes.Buffer
		book := NewWorkbook(&out, Options{})
		book.sheetRows = 3
		rows := sampleKind.NewSheet(book)
		for _, row := range append(samples, samples[:2]...) {
			must(t, rows.Write(row))
		}
		must(t, book.Close())
		return out.Bytes()
	}
	workbook := build()
	names := regexp.MustCompile(`<sheet name="[^"]*"`).FindAllString(part(t, workbook, "xl/workbook.xml"), -1)
	if got := strings.Join(names, ""); got != `<sheet name="samples"<sheet name="samples 2"<sheet name="samples 3"` {
		t.Errorf("the sheets are %s", got)
	}
	for name, filter := range map[string]string{"sheet1": "$A$1:$F$3", "sheet2": "$A$1:$F$3", "sheet3": "$A$1:$F$2"} {
		text := part(t, workbook, "xl/worksheets/"+name+".xml")
		for _, want := range []string{`state="frozen"`, `<autoFilter ref="` + filter + `"`, "<t>latitude</t>", `<cols><col min="1" `} {
			if !strings.Contains(text, want) || strings.Contains(text, "<f>") {
				t.Errorf("%s lacks %s, or has a formula:\n%s", name, want, text)
			}
		}
	}
	for range 5 {
		if !bytes.Equal(build(), workbook) {
			t.Fatal("two runs give different files")
		}
	}
}

func TestALongCellSaysThatItIsCut(t *testing.T) {
	got := cellText(strings.Repeat("🚑", 20000))
	if !strings.HasSuffix(got, "have it all)") || len(utf16.Encode([]rune(got))) > 32767 {
		t.Errorf("got %d bytes that end with %q", len(got), got[len(got)-20:])
	}
}
