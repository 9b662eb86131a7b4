package mc

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/csv"
	"encoding/hex"
	"io"

	"locsniff/samples/internal/dice"
)

// Purpose is the top four bits of a key ID (TS 33.180).
type Purpose uint32

// The purposes in use here.
const (
	GMK Purpose = 0
	CSK Purpose = 2
)

// Function codes of the key derivation (TS 33.180 F.1).
const (
	fcXMLConfidentiality = 0x51
	fcDataPayload        = 0x53
)

// Key is a group's GMK or a user's CSK, with the ciphers derived from it.
type Key struct {
	purpose   Purpose
	id        []byte
	secret    []byte
	user      URI
	xml, data cipher.AEAD
}

// NewKey makes up a key. A GMK has no user.
func NewKey(d *dice.Dice, purpose Purpose, user URI) *Key {
	return newKey(uint32(purpose)<<28|d.Uint32()>>4, d.Bytes(16), user)
}

// WithIDOf returns the same secret under another key's ID.
func (k *Key) WithIDOf(other *Key) *Key {
	return newKey(binary.BigEndian.Uint32(other.id), k.secret, k.user)
}

func newKey(id uint32, secret []byte, user URI) *Key {
	k := &Key{purpose: Purpose(id >> 28), id: binary.BigEndian.AppendUint32(nil, id), secret: secret, user: user}
	k.xml = gcm(derive(secret, fcXMLConfidentiality, []byte(user), k.id), 12)
	k.data = gcm(derive(secret, fcDataPayload, k.id), 16)
	return k
}

// derive is the low 128 bits of the KDF of TS 33.220 B.2.
func derive(secret []byte, fc byte, parameters ...[]byte) [16]byte {
	input := []byte{fc}
	for _, p := range parameters {
		input = binary.BigEndian.AppendUint16(append(input, p...), uint16(len(p)))
	}
	mac := hmac.New(sha256.New, secret)
	mac.Write(input)
	return [16]byte(mac.Sum(nil)[16:])
}

// gcm can fail only on a key or nonce size, and both are constants.
func gcm(key [16]byte, nonceSize int) cipher.AEAD {
	block, err := aes.NewCipher(key[:])
	if err != nil {
		panic(err)
	}
	aead, err := cipher.NewGCMWithNonceSize(block, nonceSize)
	if err != nil {
		panic(err)
	}
	return aead
}

// cipherValue is base64 of the IV, the ciphertext and the tag (XML Encryption 1.1).
func (k *Key) cipherValue(iv []byte, plaintext string) string {
	return base64.StdEncoding.EncodeToString(k.xml.Seal(iv[:len(iv):len(iv)], iv, []byte(plaintext), nil))
}

func (k *Key) name() string { return base64.StdEncoding.EncodeToString(k.id) }

// WriteKeys writes a CSV key store.
func WriteKeys(w io.Writer, keys []*Key) error {
	rows := [][]string{{"type", "id", "key", "user"}}
	for _, k := range keys {
		kind := "CSK"
		if k.purpose == GMK {
			kind = "GMK"
		}
		rows = append(rows, []string{kind, hex.EncodeToString(k.id), hex.EncodeToString(k.secret), string(k.user)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
