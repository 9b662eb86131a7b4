package keys

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestAStoreOpensInEveryEncoding(t *testing.T) {
	check := func(user User, saved, named encoding.Encoding) {
		t.Helper()
		raw, _ := saved.NewEncoder().String("id,key,user\n2abcdef1,fbefbe0405060708090a0b0c0d0effff," + string(user) + "\n")
		s, err := Load(Source{Reader: strings.NewReader(raw), Encoding: named})
		if err != nil || s.List()[0].User != user {
			t.Errorf("%v: %v", saved, err)
		}
	}
	for _, saved := range append(append([]encoding.Encoding{charmap.Windows1252, unicode.UTF8BOM, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, unicode.All...), utf32.All...) {
		check("sip:josé@example.org", saved, nil)
	}
	check("sip:иван@example.org", charmap.Windows1251, charmap.Windows1251)
}
