// Package keyfile reads key stores in CSV or .xlsx, and KMS responses. No message from
// it quotes a file's content, because any cell might hold a key.
package keyfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"locsniff/internal/filekind"
)

// A Problem is an error or a warning about a key file.
type Problem struct {
	File      string
	Line      int // 0 for the whole file
	Cause     string
	Advice    string
	OtherKind bool // the file is no key file at all
}

func (p *Problem) Error() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s: line %d: %s", p.File, p.Line, p.Cause)
}

// Hint says what to do, if anything is known to help.
func (p *Problem) Hint() string { return p.Advice }

// ErrOtherKind matches a Problem whose OtherKind is set.
var ErrOtherKind = errors.New("not a key file")

// Is lets errors.Is find ErrOtherKind.
func (p *Problem) Is(target error) bool { return p.OtherKind && target == ErrOtherKind }

// KindsAdvice names the files that can be read.
const KindsAdvice = `a key file is a CSV or .xlsx table with the header "type,id,key,user", a KMS response in XML, a TLS key log, Wireshark's esp_sa, or the output of "ip xfrm state"`

// Foreign returns a Problem if a file's first octets show a format that is
// easily given in place of a key file.
func Foreign(file string, head []byte) error {
	var format, advice string
	switch kind := filekind.Of(head); {
	case kind == filekind.Capture:
		format, advice = "a packet capture", "give the capture as an argument, and the key file after --keys"
	case kind == filekind.Compressed, kind == filekind.Tar, kind == filekind.OtherArchive:
		format, advice = "a compressed file or an archive", "unpack it first, if it holds keys"
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		format, advice = "an Excel workbook (.xls, or one with a password)", "save it as .xlsx with no password, or as CSV"
	case bytes.HasPrefix(head, []byte("-----BEGIN")):
		format, advice = "a PEM certificate, private key or message", "TLS is opened with a key log (SSLKEYLOGFILE), not with the server's key"
	default:
		return nil
	}
	return &Problem{File: file, Cause: "this is " + format + ", not a key file", Advice: advice, OtherKind: true}
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u0085", "\n", "\x1a", "")

// withLF ends every line with LF, and drops the end-of-file marks of old tools.
func withLF(text []byte) string {
	lines := string(text)
	for _, odd := range [...]string{"\r", "\u2028", "\u0085", "\x1a"} { // far quicker than replacing nothing
		if strings.Contains(lines, odd) {
			lines = lineEnds.Replace(lines)
			break
		}
	}
	return strings.TrimRight(lines, "\x00")
}
