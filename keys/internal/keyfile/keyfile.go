// Package keyfile reads the CSV key store and KMS responses. No message from
// it quotes a file's content, because any cell might hold a key.
package keyfile

import (
	"bytes"
	"fmt"
	"strings"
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

// A Secret gives key octets. It is a function so that no fmt verb can print
// them, even from an unexported field, where a String method would be ignored.
type Secret func() []byte

// NewSecret hides octets.
func NewSecret(octets []byte) Secret { return func() []byte { return octets } }

// KindsAdvice names the files that can be read.
const KindsAdvice = `a key file is a CSV table with the header "type,id,key,user", a KMS response in XML, a TLS key log, or Wireshark's esp_sa`

// Foreign returns a Problem if a file's first octets show a format that is
// easily given in place of a key file.
func Foreign(file string, head []byte) error {
	const saveAsCSV = `save the sheet as CSV, and pass that file`
	for _, format := range []struct {
		cause, advice string
		magics        []string
	}{
		{"a spreadsheet workbook (.xlsx, .ods) or a zip archive", saveAsCSV, []string{"PK\x03\x04"}},
		{"an Excel workbook (.xls, or one with a password)", saveAsCSV, []string{"\xd0\xcf\x11\xe0"}},
		{"a packet capture", "give the capture as an argument, and the key file after --keys", []string{
			"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\r\r\n"}},
		{"a compressed file", "unpack it first, if it holds keys", []string{
			"\x1f\x8b", "\x28\xb5\x2f\xfd", "\xfd7zXZ", "\x04\x22\x4d\x18"}},
		{"a PEM certificate, private key or message", "TLS is opened with a key log (SSLKEYLOGFILE), not with the server's key", []string{"-----BEGIN"}},
	} {
		for _, magic := range format.magics {
			if bytes.HasPrefix(head, []byte(magic)) {
				return &Problem{File: file, Cause: "this is " + format.cause + ", not a key file", Advice: format.advice, OtherKind: true}
			}
		}
	}
	return nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u0085", "\n", "\x1a", "")

// withLF ends every line with LF, and drops the end-of-file marks of old tools.
func withLF(text []byte) string { return strings.TrimRight(lineEnds.Replace(string(text)), "\x00") }
