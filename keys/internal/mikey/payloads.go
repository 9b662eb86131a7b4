package mikey

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/crypto/cryptobyte"

	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/sakke"
)

// Payload codes of RFC 3830 6.1, RFC 6043 6.1 and RFC 6509 4.1.
const (
	payloadLast  = 0
	payloadSIGN  = 4
	payloadT     = 5
	payloadID    = 6
	payloadCERT  = 7
	payloadSP    = 10
	payloadRAND  = 11
	payloadIDR   = 14
	payloadRANDR = 15
	payloadEXT   = 21
	payloadSAKKE = 26
)

func (p *parser) payloads(next byte) error {
	for next != payloadLast {
		code := next
		p.start, next = p.size-len(p.rest), payloadLast
		whole := code == payloadSIGN || p.rest.ReadUint8(&next)
		switch code {
		case payloadSIGN:
			whole = p.signature()
		case payloadT:
			whole = whole && p.timestamp()
		case payloadID, payloadIDR:
			whole = whole && p.identity(code == payloadIDR)
		case payloadCERT:
			whole = whole && p.opaque("Certificate", 1)
		case payloadSP:
			whole = whole && p.opaque("Security policy", 2)
		case payloadRAND:
			whole = whole && p.rand()
		case payloadRANDR:
			whole = whole && p.rest.Skip(1) && p.rand()
		case payloadEXT:
			whole = whole && p.extension()
		case payloadSAKKE:
			whole = whole && p.sakke()
		default:
			p.note(p.start, fmt.Sprintf("Payload %d", code), fmt.Sprintf("%d octets to the end, not decoded", p.size-p.start))
			return fmt.Errorf("unknown MIKEY payload %d at offset %d", code, p.start)
		}
		if !whole {
			return fmt.Errorf("MIKEY payload %d at offset %d is cut short", code, p.start)
		}
	}
	return nil
}

func (p *parser) opaque(name string, skip int) bool {
	var value cryptobyte.String
	if !p.rest.Skip(skip) || !p.rest.ReadUint16LengthPrefixed(&value) {
		return false
	}
	p.note(p.start, name, fmt.Sprintf("%d octets", len(value)))
	return true
}

// rand keeps the first RAND, which is the initiator's.
func (p *parser) rand() bool {
	var value cryptobyte.String
	if !p.rest.ReadUint8LengthPrefixed(&value) {
		return false
	}
	if p.RAND == nil {
		p.RAND = value
	}
	p.note(p.start, "RAND", fmt.Sprintf("%d octets", len(value)))
	return true
}

func (p *parser) signature() bool {
	const eccsi = 2
	var head uint16
	var value []byte
	if !p.rest.ReadUint16(&head) || !p.rest.ReadBytes(&value, int(head&0xfff)) {
		return false
	}
	kind := byte(head >> 12)
	if kind == eccsi {
		p.Signed, p.Signature = p.whole[:p.start+2], value
	}
	if p.describe {
		name := named(kind, map[byte]string{eccsi: "ECCSI"})
		p.note(p.start, "Signature", fmt.Sprintf("type %s, %d octets, %s", name, len(value), p.verify(&p.Message)))
	}
	return true
}

func (p *parser) timestamp() bool {
	const ntp, counter = 1, 2
	var kind byte
	var seconds uint32
	if !p.rest.ReadUint8(&kind) || !p.rest.ReadUint32(&seconds) || kind <= ntp && !p.rest.Skip(4) {
		return false
	}
	if kind == counter {
		p.note(p.start, "Counter", fmt.Sprint(seconds))
		return true
	}
	p.Time = uint64(seconds)
	if seconds != 0 && seconds < 1<<31 {
		p.Time += 1 << 32 // NTP seconds wrap in 2036 (RFC 4330 3)
	}
	p.note(p.start, "Timestamp", kdf.Time(p.Time).Format(time.RFC3339))
	return true
}

// identity reads an IDR payload, or an ID payload, whose role is its position.
func (p *parser) identity(hasRole bool) bool {
	const initiator, responder, initiatorKMS, responderKMS, initiatorUID, responderUID = 1, 2, 6, 7, 8, 9
	var role byte
	var value cryptobyte.String
	if !hasRole {
		p.plainIDs++
		role = byte(min(p.plainIDs, responder+1))
	}
	if hasRole && !p.rest.ReadUint8(&role) || !p.rest.Skip(1) || !p.rest.ReadUint16LengthPrefixed(&value) {
		return false
	}
	party, name := &p.Initiator, "Initiator"
	switch role {
	case responder, responderKMS, responderUID:
		party, name = &p.Responder, "Responder"
	case initiator, initiatorKMS, initiatorUID:
	default:
		party, name = new(Party), fmt.Sprintf("Identity of role %d", role)
	}
	text, isText := asText(value)
	switch uid := asUID(value, isText && role != initiatorUID && role != responderUID); {
	case role == initiatorKMS || role == responderKMS:
		party.KMS = text
		p.note(p.start, name+" KMS", text)
	case uid != nil:
		party.UID = uid
		p.note(p.start, name+" UID", hex.EncodeToString(uid))
	case isText:
		party.URI = text
		p.note(p.start, name, text)
	default:
		p.note(p.start, name, fmt.Sprintf("%d octets, neither a URI nor a UID", len(value)))
	}
	return true
}

func asText(value []byte) (string, bool) {
	const longest = 512
	value = bytes.TrimRight(value, "\x00")
	if len(value) > longest || !utf8.Valid(value) || bytes.ContainsFunc(value, unicode.IsControl) {
		return "", false
	}
	return string(value), true
}

// asUID reads a UID that is raw, hex or base64. No URI is either of the last two.
func asUID(value []byte, mayBeURI bool) []byte {
	const size = 32
	if len(value) == size && !mayBeURI {
		return value
	}
	if uid, err := hex.AppendDecode(nil, value); err == nil && len(uid) == size {
		return uid
	}
	if uid, err := base64.StdEncoding.AppendDecode(nil, value); err == nil && len(uid) == size {
		return uid
	}
	return nil
}

func (p *parser) sakke() bool {
	var scheme byte
	var data cryptobyte.String
	if !p.rest.ReadUint8(&p.ParameterSet) || !p.rest.ReadUint8(&scheme) || !p.rest.ReadUint16LengthPrefixed(&data) {
		return false
	}
	p.SAKKE = data
	p.note(p.start, "SAKKE", fmt.Sprintf("parameter set %d, ID scheme %d, %d octets", p.ParameterSet, scheme, len(data)))
	return true
}

func (p *parser) extension() bool {
	const toSelf, keyParameters = 6, 7
	var kind byte
	var data cryptobyte.String
	if !p.rest.ReadUint8(&kind) || !p.rest.ReadUint16LengthPrefixed(&data) {
		return false
	}
	// The extension holds a SAKKE payload, which ends with a length and the data.
	if head := len(data) - sakke.DataSize; kind == toSelf &&
		(head == 0 || head >= 2 && binary.BigEndian.Uint16(data[head-2:]) == sakke.DataSize) {
		p.SAKKEToSelf = data[head:]
	}
	name := named(kind, map[byte]string{toSelf: "SAKKE-to-self", keyParameters: "key parameters"})
	p.note(p.start, "Extension", fmt.Sprintf("type %s, %d octets", name, len(data)))
	return true
}
