// Package textenc reads text in the encodings that editors, shells and
// spreadsheets save it in.
package textenc

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const utf8BOM = "\xef\xbb\xbf"

// Decode returns raw as valid UTF-8 with no byte-order mark. It reads UTF-16
// and UTF-32 in either byte order, with or without a mark, else UTF-8, else
// Windows-1252. The result may share memory with raw.
func Decode(raw []byte) []byte {
	text, _ := DecodeAs(raw, nil)
	return text
}

// Encoding is a character encoding; nil stands for one that is not known.
type Encoding = encoding.Encoding

// Named returns the encoding with a name such as "windows-1251", "cp1251", "cp850" or "latin1", and nil for "".
func Named(name string) (Encoding, error) {
	if name == "" {
		return nil, nil
	}
	for _, spelling := range []string{name, "windows-" + name, "cp" + name, strings.ReplaceAll(name, "_", "-")} {
		if e, err := htmlindex.Get(spelling); err == nil {
			return e, nil
		}
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil { // which knows the DOS code pages
			return e, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1251, iso-8859-2, koi8-r or shift_jis", name)
}

// DecodeAs is Decode for text in a known encoding, which only UTF-16, UTF-32 or a byte-order
// mark overrules. With none it names its guess, if it had to make one.
func DecodeAs(raw []byte, known Encoding) (text []byte, guess string) {
	if wide := wideEncoding(raw); wide != nil {
		raw = convert(wide, raw)
	} else if known != nil && !bytes.HasPrefix(raw, []byte(utf8BOM)) {
		raw = convert(known, raw)
	}
	for bytes.HasPrefix(raw, []byte(utf8BOM)) {
		raw = raw[len(utf8BOM):]
	}
	if utf8.Valid(raw) {
		return raw, ""
	}
	return repair(raw), "Windows-1252"
}

// repair reads text that is not UTF-8 as Windows-1252. If most of what is not
// ASCII is UTF-8 after all, as in a file that two programs wrote, that is kept.
func repair(raw []byte) []byte {
	var mixed []byte
	balance := 0
	for rest := raw; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			r = charmap.Windows1252.DecodeByte(rest[0])
			balance--
		}
		mixed, rest = utf8.AppendRune(mixed, r), rest[size:]
	}
	if balance >= 0 {
		return mixed
	}
	return convert(charmap.Windows1252, raw)
}

func convert(e encoding.Encoding, raw []byte) []byte {
	text, err := e.NewDecoder().Bytes(raw)
	if err != nil { // these decoders replace what they can't read, and don't fail
		return raw
	}
	return text
}

// wideEncoding returns the 16- or 32-bit encoding of raw, or nil.
func wideEncoding(raw []byte) encoding.Encoding {
	marked := func(bom string) bool { return bytes.HasPrefix(raw, []byte(bom)) }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case mostlyLatin(raw, 4, 0):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case mostlyLatin(raw, 4, 3):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case mostlyLatin(raw, 2, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case mostlyLatin(raw, 2, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyLatin reports whether over half of the leading code units of the given
// width are zero in every octet but the one at index low. Keys, SIP and XML are
// mostly ASCII in any language, and 8-bit text has no zero octets.
func mostlyLatin(raw []byte, width, low int) bool {
	const sample = 4096
	units, latin := 0, 0
	for raw = raw[:min(len(raw), sample)]; len(raw) >= width; raw = raw[width:] {
		units++
		if raw[low] != 0 && bytes.Count(raw[:width], []byte{0}) == width-1 {
			latin++
		}
	}
	return 2*latin > units
}
