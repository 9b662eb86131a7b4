package textenc

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestDecode(t *testing.T) {
	ascii := strings.Repeat("id,name\n", 1000)
	for name, c := range map[string]struct {
		raw, want string
		named     Encoding
		guessed   bool
	}{
		"empty":              {},
		"ASCII":              {raw: ascii, want: ascii},
		"UTF-8":              {raw: "idä€", want: "idä€"},
		"UTF-8, mark":        {raw: "\xef\xbb\xbfidä€", want: "idä€"},
		"UTF-8, far down":    {raw: ascii + "Hügel" + ascii, want: ascii + "Hügel" + ascii},
		"UTF-8, last letter": {raw: "José", want: "José"},
		"Windows-1252":       {raw: "id\xe4\x80", want: "idä€", guessed: true},
		"1252, far down":     {raw: ascii + "Jos\xe9", want: ascii + "José", guessed: true},
		"UTF-16LE":           {raw: "\xff\xfe\xac\x20\x3d\xd8\x00\xde", want: "€😀"},
		"UTF-16BE":           {raw: "\xfe\xff\x20\xac", want: "€"},
		"named":              {raw: "\xc8\xe2\xe0\xed", want: "Иван", named: charmap.Windows1251},
		"named over UTF-8":   {raw: "é", want: "Ã©", named: charmap.Windows1252},
		"mark over named":    {raw: "\xef\xbb\xbfé", want: "é", named: charmap.Windows1251},
		"named UTF-16":       {raw: "i\x00\xac\x20", want: "i€", named: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		"binary":             {raw: "MESSAGE \x01\x00\xff", want: "MESSAGE \x01\x00\xff", named: Binary},
		"binary, mark":       {raw: "\xff\xfei\x00", want: "i", named: Binary},
	} {
		if got, guessed := Decode([]byte(c.raw), c.named); string(got) != c.want || guessed != c.guessed {
			t.Errorf("%s: got %.40q, guessed %v", name, got, guessed)
		}
		if got, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(c.raw)), c.named)); string(got) != c.want || err != nil {
			t.Errorf("%s, from a reader: got %.40q, %v", name, got, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfei\x00d"))
	f.Add([]byte("\xef\xbb\xbf\xff"))
	f.Add([]byte("é<meta charset=x-user-defined>\xff"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, _ := Decode(raw, nil); !utf8.Valid(text) && !strings.HasPrefix(string(raw), "\ufeff") {
			t.Fatalf("Decode(%q) = %q", raw, text)
		}
	})
}
