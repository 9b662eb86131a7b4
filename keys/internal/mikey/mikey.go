// Package mikey reads MIKEY messages (RFC 3830, 6043 and 6509) as TS 33.180
// annex E uses them. It does no cryptography.
package mikey

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"

	"golang.org/x/crypto/cryptobyte"
)

// ErrNotSAKKE is returned for a message of another MIKEY mode.
var ErrNotSAKKE = errors.New("a MIKEY message, but not MIKEY-SAKKE")

// A Party is one end of the exchange. Absent values are empty.
type Party struct {
	URI string
	UID []byte // in place of the URI, under identity hiding
	KMS string
}

// A Message is what key recovery needs. Its slices may point into the input.
type Message struct {
	KeyID                uint32 // the CSB ID
	Time                 uint64 // seconds since 1900; 0 if not given
	Initiator, Responder Party
	ParameterSet         byte
	SAKKE                []byte // encapsulated to the responder
	SAKKEToSelf          []byte // encapsulated to the initiator, if at all
	RAND                 []byte
	// Signature is an ECCSI signature, if there is one, and Signed all that stands before it.
	Signed, Signature []byte
}

// A Field is one decoded value, at its offset in the binary message.
type Field struct {
	Offset      int
	Name, Value string
}

const (
	version       = 1
	dataTypeSAKKE = 26
)

// Parse reads a message that is binary, base64, or "mikey" and base64. With an
// error, it still returns what came before the fault.
func Parse(msg []byte) (Message, error) {
	var p parser
	err := p.parse(msg)
	return p.Message, err
}

// Describe lists the fields of a message, up to any fault. It gives only the
// size of whatever may hold or help to make a key. Verify says how a signature fares.
func Describe(msg []byte, verify func(*Message) string) ([]Field, error) {
	p := parser{describe: true, verify: verify}
	if err := p.parse(msg); !errors.Is(err, ErrNotSAKKE) {
		return p.fields, err
	}
	return p.fields, nil
}

type parser struct {
	Message
	rest     cryptobyte.String
	whole    []byte
	size     int
	start    int // of the payload being read
	plainIDs int
	describe bool
	verify   func(*Message) string
	fields   []Field
}

func (p *parser) note(offset int, name, value string) {
	if p.describe {
		p.fields = append(p.fields, Field{offset, name, value})
	}
}

func (p *parser) parse(msg []byte) error {
	msg, err := Binary(msg)
	if err != nil {
		return err
	}
	p.rest, p.whole, p.size = msg, msg, len(msg)
	dataType, next, err := p.header()
	if err != nil {
		return err
	}
	err = p.payloads(next)
	switch {
	case dataType != dataTypeSAKKE:
		return ErrNotSAKKE
	case err == nil && p.SAKKE == nil:
		return errors.New("the MIKEY-SAKKE message has no SAKKE payload")
	}
	return err
}

// Binary returns a message in its binary form, which may point into msg.
func Binary(msg []byte) ([]byte, error) {
	if b := bytes.TrimLeft(msg, "\r\n"); len(b) > 0 && b[0] == version {
		return b, nil
	}
	words := bytes.Fields(msg)
	if len(words) > 0 && bytes.HasSuffix(bytes.ToLower(words[0]), []byte("mikey")) {
		words = words[1:]
	}
	b, err := base64.RawStdEncoding.AppendDecode(nil, bytes.TrimRight(bytes.Join(words, nil), "=\x00"))
	if err != nil || len(b) == 0 || b[0] != version {
		return nil, errors.New("not a MIKEY version 1 message, in binary or base64")
	}
	return b, nil
}

// header reads the common header (RFC 3830 6.1).
func (p *parser) header() (dataType, next byte, err error) {
	var prf, sessions, mapType byte
	r := &p.rest
	if !r.Skip(1) || !r.ReadUint8(&dataType) || !r.ReadUint8(&next) || !r.ReadUint8(&prf) ||
		!r.ReadUint32(&p.KeyID) || !r.ReadUint8(&sessions) || !r.ReadUint8(&mapType) {
		return 0, 0, errors.New("the MIKEY header is cut short")
	}
	p.note(0, "Version", "1")
	p.note(1, "Data type", named(dataType, dataTypes))
	p.note(3, "PRF", fmt.Sprint(prf&0x7f))
	p.note(4, "CSB ID", fmt.Sprintf("%08x", p.KeyID))
	p.note(8, "Crypto sessions", fmt.Sprint(sessions))
	p.note(9, "CS ID map type", named(mapType, mapTypes))
	if !p.skipSessionMap(mapType, int(sessions)) {
		return 0, 0, fmt.Errorf("the MIKEY session map of type %d is cut short or unknown", mapType)
	}
	return dataType, next, nil
}

func (p *parser) skipSessionMap(mapType byte, sessions int) bool {
	const srtpID, empty, genericID = 0, 1, 2
	r := &p.rest
	switch mapType {
	case srtpID:
		return r.Skip(9 * sessions)
	case genericID: // RFC 6043 6.1.1
		for range sessions {
			var policies byte
			var data, spi cryptobyte.String
			if !r.Skip(2) || !r.ReadUint8(&policies) || !r.Skip(int(policies&0x7f)) ||
				!r.ReadUint16LengthPrefixed(&data) || !r.ReadUint8LengthPrefixed(&spi) {
				return false
			}
		}
		return true
	}
	return mapType == empty
}

var (
	dataTypes = map[byte]string{
		0: "pre-shared key", 1: "pre-shared key verification", 2: "public key", 3: "public key verification",
		4: "Diffie-Hellman initiator", 5: "Diffie-Hellman responder", 6: "error", dataTypeSAKKE: "SAKKE",
	}
	mapTypes = map[byte]string{0: "SRTP-ID", 1: "empty", 2: "GENERIC-ID"}
)

func named(code byte, names map[byte]string) string {
	if name, ok := names[code]; ok {
		return fmt.Sprintf("%d (%s)", code, name)
	}
	return fmt.Sprint(code)
}
