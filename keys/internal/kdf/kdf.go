// Package kdf has the key and identifier derivations of TS 33.180 annex F.
package kdf

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
	"time"
)

// Function codes of TS 33.180 F.1.
const (
	fcUID          = 0x00
	fcUserSalt     = 0x50
	fcXML          = 0x51
	fcXMLIntegrity = 0x52
	fcPayload      = 0x53
)

// XML derives the XML confidentiality key from an XPK (F.1.4).
func XML(xpk []byte, user string, id uint32) [16]byte {
	return [16]byte(derive(xpk, appendID(appendParameter([]byte{fcXML}, user), id))[16:])
}

// XMLIntegrity derives the key of XML signatures from an XPK (F.1.4).
func XMLIntegrity(xpk []byte, user string, id uint32) []byte {
	return derive(xpk, appendID(appendParameter([]byte{fcXMLIntegrity}, user), id))[16:]
}

// SRTPKeySize is the length of an SRTP master key.
const SRTPKeySize = 16

// SRTP derives an SRTP master key, followed by its salt, for the crypto session
// of a MIKEY message (RFC 3830 4.1.3, with the PRF of RFC 6043 6.1).
func SRTP(key []byte, session byte, id uint32, rand []byte) []byte {
	const keyConstant, saltConstant, saltSize = 0x2ad01c64, 0x39a2c14b, 12
	prf := func(constant uint32) []byte {
		label := append(binary.BigEndian.AppendUint32(nil, constant), session)
		label = append(binary.BigEndian.AppendUint32(label, id), rand...)
		return derive(key, append(derive(key, label), label...))
	}
	return append(prf(keyConstant)[:SRTPKeySize], prf(saltConstant)[:saltSize]...)
}

// Payload derives a DPCK of size octets, 16 or 32, from a DPPK.
func Payload(dppk []byte, id uint32, size int) []byte {
	return derive(dppk, appendID([]byte{fcPayload}, id))[sha256.Size-size:]
}

// UserSalt is what a GMK-ID and that user's GUK-ID differ by, under XOR (F.1.3).
func UserSalt(gmk []byte, user string) uint32 {
	const low28 = 1<<28 - 1
	return binary.BigEndian.Uint32(derive(gmk, appendParameter([]byte{fcUserSalt}, user))[28:]) & low28
}

// A UID stands for one user of one KMS during one key period.
type UID [sha256.Size]byte

// Periods is how a KMS divides time, in seconds since 1900.
type Periods struct{ Length, Offset uint64 }

// Number returns the key period that holds a time, and whether there is one.
func (p Periods) Number(ntpSeconds uint64) (uint64, bool) {
	if p.Length == 0 || ntpSeconds < p.Offset {
		return 0, false
	}
	return (ntpSeconds - p.Offset) / p.Length, true
}

// Span returns when a period starts and ends.
func (p Periods) Span(number uint64) (start, end time.Time) {
	return Time(p.Offset + number*p.Length), Time(p.Offset + (number+1)*p.Length)
}

// Time converts seconds since 1900.
func Time(ntpSeconds uint64) time.Time {
	const secondsTo1970 = 2208988800
	return time.Unix(int64(ntpSeconds)-secondsTo1970, 0).UTC()
}

// UID computes the identifier of TS 33.179 F.2.
func (p Periods) UID(user, kms string, number uint64) UID {
	text := []byte{fcUID}
	for _, parameter := range [...]string{"MIKEY-SAKKE-UID", user, kms, shortest(p.Length), shortest(p.Offset), shortest(number)} {
		text = appendParameter(text, parameter)
	}
	return sha256.Sum256(text)
}

func shortest(n uint64) string {
	return string(binary.BigEndian.AppendUint64(nil, n)[min(bits.LeadingZeros64(n)/8, 7):])
}

// derive is HMAC-SHA-256, the KDF of TS 33.220 B.2.
func derive(key, text []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(text)
	return mac.Sum(nil)
}

// appendParameter adds one to the string S of TS 33.220 B.2, which has the function code, then each parameter and its length.
func appendParameter(s []byte, parameter string) []byte {
	return binary.BigEndian.AppendUint16(append(s, parameter...), uint16(len(parameter)))
}

// appendID adds a key ID as a parameter.
func appendID(s []byte, id uint32) []byte {
	const size = 4
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(s, id), size)
}
