package keys

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"

	"locsniff/keys/internal/keyfile"
)

// An ID identifies a key on the wire.
type ID uint32

// String returns 8 lower-case hex digits.
func (id ID) String() string {
	return hex.EncodeToString(binary.BigEndian.AppendUint32(nil, uint32(id)))
}

// Type returns the purpose that the top four bits give.
func (id ID) Type() Type { return Type(id >> 28) }

// ParseID reads a KeyName or a key-id parameter: 4 octets in base64, or 8 hex
// digits, themselves perhaps in base64. White space is ignored.
func ParseID(text []byte) (ID, bool) {
	var compact, decoded [12]byte
	if len(text) == len("AAAAAA==") && string(text[6:]) == "==" { // the usual form, in every encrypted element
		if n, err := base64.RawStdEncoding.Decode(decoded[:], text[:6]); err == nil && n == 4 {
			return ID(binary.BigEndian.Uint32(decoded[:])), true
		}
	}
	b := compact[:0]
	for _, c := range text {
		switch {
		case c == ' ' || c == '\t' || c == '\r' || c == '\n' || c == '=':
			continue
		case len(b) == len(compact):
			return 0, false
		case c == '-':
			c = '+'
		case c == '_':
			c = '/'
		}
		b = append(b, c)
	}
	if len(b) == len("0x12345678") {
		b = bytes.TrimPrefix(b, []byte("0x"))
	}
	if len(b) != 8 {
		n, err := base64.RawStdEncoding.Decode(decoded[:], b)
		if err == nil && n == 4 {
			return ID(binary.BigEndian.Uint32(decoded[:])), true
		}
		b = decoded[:n]
		if err != nil || n != 8 {
			return 0, false
		}
	}
	var octets [4]byte
	if _, err := hex.Decode(octets[:], b); err != nil {
		return 0, false
	}
	return ID(binary.BigEndian.Uint32(octets[:])), true
}

// Type is the purpose of a key.
type Type uint8

// The purposes that a key ID can give.
const (
	GMK   Type = iota // group master key
	PCK               // private call key
	CSK               // client-server key
	SPK               // signalling protection key, between servers
	MKFC              // multicast key for floor control
	MSCCK             // MBMS subchannel control key
	MuSiK             // multicast signalling key
)

// The types of the listings that have no key ID.
const (
	KMS Type = 16 + iota // a KMS key set
	TLS                  // the secrets of TLS key logs
	ESP                  // IPsec security associations
)

// String returns the usual abbreviation, or "unknown".
func (t Type) String() string {
	switch {
	case t <= MuSiK:
		return keyfile.TypeNames[t]
	case KMS <= t && t <= ESP:
		return [...]string{"KMS", "TLS", "ESP"}[t-KMS]
	}
	return "unknown"
}

// HasID is false for [KMS], [TLS] and [ESP].
func (t Type) HasID() bool { return t < KMS }

// protectsXML is true of an XPK, and of a key whose purpose is undefined.
func (t Type) protectsXML() bool { return t == CSK || t == SPK || t > MuSiK }

// Outcome is how an attempt to decrypt ended.
type Outcome uint8

// The outcomes.
const (
	Opened Outcome = iota
	NoKey          // the store has no key for it
	BadKey         // the store has a key for it, which fails
)

// String returns "opened", "no-key" or "bad-key".
func (o Outcome) String() string {
	if o > BadKey {
		return "unknown"
	}
	return [...]string{"opened", "no-key", "bad-key"}[o]
}

// Result describes an attempt to decrypt.
type Result struct {
	Outcome Outcome
	ID      ID    // on the wire; if none was named, that of Key
	Named   bool  // the wire named an ID
	Key     *Info // the key that worked or, with BadKey, should have; read-only
	Direct  bool  // opened with the XPK itself, not the derived key
	NoRAND  bool  // with NoKey: Key is at hand, but SRTCP also needs the RAND of its upload
}

// Info describes a key without revealing it.
type Info struct {
	Type   Type
	ID     ID
	User   User   // in a Result for XML, the one that the key was derived with
	Origin string // such as "keys.csv:3" or "MIKEY in frame 12"

	key *key
}
