package xmltree

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"

	"locsniff/internal/textenc"
)

// toUTF8 converts a document and checks its characters. Guessed is set where it is
// not valid in the encoding that it declares or implies, and was read as Windows-1252.
func toUTF8(src []byte) (text []byte, guessed bool, err error) {
	if isPlain(src) {
		return src, false, nil
	}
	text, guessed = textenc.Decode(src, textenc.Declared(src))
	text = bytes.TrimRight(bytes.ToValidUTF8(text, []byte("\ufffd")), "\x00") // C programs send the terminator along
	if i := bytes.IndexFunc(text, func(r rune) bool { return !isChar(r) }); i >= 0 {
		return nil, false, errorAt(i, "a control character")
	}
	return text, guessed, nil
}

// isChar is the Char production of XML 1.0 2.2.
func isChar(r rune) bool {
	return r >= ' ' && r != 0xfffe && r != 0xffff && utf8.ValidRune(r) || r == '\t' || r == '\n' || r == '\r'
}

// These repeat a byte over a word, so that eight bytes can be tested at once.
const (
	ones     = 0x0101010101010101
	spaces   = ' ' * ones
	highBits = 0x80 * ones
)

// isPlain reports whether src is all printable ASCII and white space, testing 32 bytes at a time.
func isPlain(src []byte) bool {
	for ; len(src) >= 32; src = src[32:] {
		a, b := binary.LittleEndian.Uint64(src), binary.LittleEndian.Uint64(src[8:])
		c, d := binary.LittleEndian.Uint64(src[16:]), binary.LittleEndian.Uint64(src[24:])
		if (a|b|c|d|(a-spaces)|(b-spaces)|(c-spaces)|(d-spaces))&highBits != 0 && !plainBytes(src[:32]) {
			return false
		}
	}
	return plainBytes(src)
}

func plainBytes(src []byte) bool {
	for _, c := range src {
		if c-' ' >= 0x80-' ' && classes[c] != space {
			return false
		}
	}
	return true
}
