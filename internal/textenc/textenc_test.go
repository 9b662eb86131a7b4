package textenc

import (
	"bytes"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct{ raw, want string }{
		"empty":              {"", ""},
		"UTF-8":              {"idä€", "idä€"},
		"UTF-8, mark":        {"\xef\xbb\xbfidä€", "idä€"},
		"UTF-8, two marks":   {"\xef\xbb\xbf\xef\xbb\xbfid", "id"},
		"Windows-1252":       {"id\xe4\x80", "idä€"},
		"UTF-8, stray octet": {"é€\xe4", "é€ä"},
		"1252, like UTF-8":   {"\xc9\x94 \xe4\xe4", "É” ää"},
		"UTF-16LE":           {"i\x00d\x00\xe4\x00\xac\x20", "idä€"},
		"UTF-16BE":           {"\x00i\x00d\x00\xe4\x20\xac", "idä€"},
		"UTF-16LE, mark":     {"\xff\xfe\xac\x20\x3d\xd8\x00\xde", "€😀"},
		"UTF-16BE, mark":     {"\xfe\xff\x20\xac", "€"},
		"UTF-32LE":           {"i\x00\x00\x00d\x00\x00\x00\xac\x20\x00\x00", "id€"},
		"UTF-32BE":           {"\x00\x00\x00i\x00\x00\x00d\x00\x00\x20\xac", "id€"},
		"UTF-32LE, mark":     {"\xff\xfe\x00\x00\xac\x20\x00\x00", "€"},
		"UTF-32BE, mark":     {"\x00\x00\xfe\xff\x00\x00\x20\xac", "€"},
		"UTF-16LE, cut":      {"\xff\xfei\x00d", "i\ufffd"},
		"a few zero octets":  {"MESSAGE \x01\x00\x03\x00", "MESSAGE \x01\x00\x03\x00"},
		"nothing but zeroes": {"\x00\x00\x00\x00", "\x00\x00\x00\x00"},
	} {
		if got := string(Decode([]byte(c.raw))); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfei\x00d"))
	f.Add([]byte("\x00\x00\x00i\xff"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text := Decode(raw); !utf8.Valid(text) || bytes.HasPrefix(text, []byte(utf8BOM)) {
			t.Fatalf("Decode(%q) = %q", raw, text)
		}
	})
}
