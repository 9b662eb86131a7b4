package record

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/internal/geo"
	"locsniff/internal/test/mctest"
	"locsniff/internal/textenc"
)

func TestDecimalsAgreeWithStrconv(t *testing.T) {
	mctest.Check(t, func(t *rapid.T) {
		code := rapid.Uint32Range(0, geo.MaxCode).Draw(t, "code")
		for _, x := range []float64{geo.Latitude(code), geo.Longitude(code)} {
			if got, want := string(AppendDecimal(nil, x, 6)), strconv.FormatFloat(x, 'f', 6, 64); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	})
	if got := string(AppendDecimal(nil, -1e-9, 6)); got != "0.000000" {
		t.Errorf("got %s", got)
	}
}

func TestFormulasAreDefused(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "@x": "'@x", "+1+1": "'+1+1", "-x": "'-x", "\x1b=1": "'=1", "  =1": "'  =1", "-Inf": "'-Inf",
		"-35.5": "-35.5", "+15550100": "+15550100", "a=b": "a=b", "a,\"b\"\nc": "a,\"b\"\nc", "a\u009b\u202eb": "ab",
	} {
		var r Row
		for range 2 { // the second time, the row remembers the text
			r.line, r.texts = nil, 0
			r.appendCSV(text)
			if row, err := csv.NewReader(bytes.NewReader(r.line)).Read(); err != nil || row[0] != want {
				t.Errorf("%q gives %q, %v; want %q", text, row, err, want)
			}
		}
	}
}

func TestJSONAgreesWithEncodingJSON(t *testing.T) {
	mctest.Check(t, func(t *rapid.T) {
		var got string
		text := rapid.String().Draw(t, "text")
		encoded := appendJSON(nil, text)
		if err := json.Unmarshal(encoded, &got); err != nil || got != text || bytes.ContainsFunc(encoded, textenc.IsControl) {
			t.Fatalf("%q gives %s, %v", text, encoded, err)
		}
	})
}

func TestTimesAgreeWithPackageTime(t *testing.T) {
	first, last := time.Date(0, 1, 3, 0, 0, 0, 0, time.UTC).Unix(), time.Date(9999, 12, 29, 0, 0, 0, 0, time.UTC).Unix()
	mctest.Check(t, func(t *rapid.T) {
		var c calendar
		near := rapid.Int64Range(first, last).Draw(t, "near")
		for range 6 { // the same day again, and those beside it
			at := time.Unix(near+rapid.Int64Range(-90_000, 90_000).Draw(t, "s"), rapid.Int64Range(0, 1e9-1).Draw(t, "ns")).In(time.FixedZone("", 19800))
			if got, want := string(c.appendTime(nil, at)), at.UTC().Format("2006-01-02T15:04:05.000000Z"); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	})
}
