// Package textenc turns the bytes of a text file into UTF-8, and makes text safe to show.
//
// The encoding is told by golang.org/x/net/html/charset, as a browser tells it: a byte-order
// mark (UTF-8 or UTF-16), else UTF-8 if the bytes are valid as that, else Windows-1252.
package textenc

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Encoding is a character encoding. Where one is asked for, nil leaves the choice to the library.
// A byte-order mark always wins, so that one --encoding can go with several files.
type Encoding = encoding.Encoding

// Binary is the Encoding of text that may have binary parts, such as a SIP message with an
// MCData body. Its bytes stay as they are, unless a byte-order mark shows that an editor saved them.
var Binary = encoding.Nop

// Decode returns raw as UTF-8 with no byte-order mark. Guessed is set where letters were
// read as Windows-1252 only because they aren't UTF-8: another code page may be the right one.
func Decode(raw []byte, named Encoding) (text []byte, guessed bool) {
	decoder, guessed := newDecoder(raw, named)
	text, _, _ = transform.Bytes(decoder, raw) // decoders replace what they can't read, and don't fail
	return text, guessed
}

// NewReader is Decode for text that is too large to hold. With no encoding named, the first 256 KiB decide.
func NewReader(r io.Reader, named Encoding) io.Reader {
	buffered := bufio.NewReaderSize(r, 256<<10)
	var head []byte
	if named == nil {
		head, _ = buffered.Peek(buffered.Size()) // a short text is told by what it has
	}
	decoder, _ := newDecoder(head, named)
	return transform.NewReader(buffered, decoder)
}

func newDecoder(raw []byte, named Encoding) (_ transform.Transformer, guessed bool) {
	if named == nil {
		// The library looks at only 1,024 bytes, less the last character. ASCII is the same in every
		// encoding that it chooses from, so it is shown what follows the ASCII, with a line end.
		rest := bytes.TrimLeftFunc(raw, func(r rune) bool { return r < utf8.RuneSelf })
		sample := append(bytes.Clone(rest[:min(len(rest), 1024)]), '\n')
		_, name, _ := charset.DetermineEncoding(sample, "")
		named, _ = charset.Lookup(name)
		guessed = name == "windows-1252" && len(rest) > 0
	}
	return unicode.BOMOverride(named.NewDecoder()), guessed
}
