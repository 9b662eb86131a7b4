package record

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"testing"

	"pgregory.net/rapid"

	"locsniff/internal/test/mctest"
	"locsniff/internal/textenc"
)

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
