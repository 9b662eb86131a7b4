package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"errors"

	"locsniff/keys/internal/gcm"
	"locsniff/keys/internal/kdf"
)

// An unsealer checks and decrypts, as the Open of a cipher.AEAD does. Signatures and
// SRTCP have this form too, so that one search finds the keys for all.
type unsealer interface {
	Open(dst, nonce, sealed, context []byte) ([]byte, error)
}

var errNotAuthentic = errors.New("authentication failed")

// newUnsealer returns nil only where Go's FIPS 140-only mode forbids GCM with a caller's nonce.
func (b binding) newUnsealer() unsealer {
	if b.isUsual() {
		c := new(gcm.Cipher)
		c.SetKey(new(b.xmlKey()))
		return c
	}
	switch secret := b.derive(); b.use {
	case forSignature:
		return signatureKey(secret)
	case forFloor:
		return newFloorCipher(secret)
	case forXML:
		return newGCM(secret, xmlIVSize)
	default:
		return newGCM(secret, containerIVSize)
	}
}

func (b binding) derive() []byte {
	secret, id := b.key.secret.Octets(), uint32(b.id)
	switch {
	case b.direct:
		return secret
	case b.use == forXML:
		return new(b.xmlKey())[:]
	case b.use == forSignature:
		return kdf.XMLIntegrity(secret, string(b.user), id)
	case b.use == forFloor:
		return kdf.SRTP(secret, b.session, id, []byte(b.rand))
	case b.use == forPayload256:
		return kdf.Payload(secret, id, 32)
	}
	return kdf.Payload(secret, id, 16)
}

// isUsual reports whether a gcm.Cipher serves, with xmlKey.
func (b binding) isUsual() bool {
	return gcm.Available && b.use == forXML && (!b.direct || len(b.key.secret.Octets()) == len(gcm.Key{}))
}

func (b binding) xmlKey() gcm.Key {
	if b.direct {
		return gcm.Key(b.key.secret.Octets())
	}
	return kdf.XML(b.key.secret.Octets(), string(b.user), uint32(b.id))
}

func newGCM(secret []byte, nonceSize int) unsealer {
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil
	}
	aead, err := cipher.NewGCMWithNonceSize(block, nonceSize)
	if err != nil {
		return nil
	}
	return aead
}

// maxCiphers is how many ciphers an Opener keeps. Each takes up to 1 KiB, and a microsecond to make again.
const maxCiphers = 8192

// A cipherCache holds the ciphers that one Opener has used lately. It starts again when full.
type cipherCache struct{ all map[binding]unsealer }

func (c *cipherCache) get(b binding) unsealer {
	u, ok := c.all[b]
	if ok {
		return u
	}
	if c.all == nil {
		c.all = map[binding]unsealer{}
	} else if len(c.all) == maxCiphers {
		clear(c.all)
	}
	u = b.newUnsealer()
	c.all[b] = u
	return u
}
