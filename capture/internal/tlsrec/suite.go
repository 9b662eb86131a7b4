package tlsrec

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"hash"

	"golang.org/x/crypto/chacha20poly1305"
)

type mode uint8

const (
	modeGCM mode = iota
	modeChaCha
	modeCBC
)

// suite is the record protection of a cipher suite. The key exchange doesn't matter to one who has the secrets.
type suite struct {
	mode   mode
	keyLen int
	prf    func() hash.Hash
	mac    func() hash.Hash // CBC only
}

var (
	aes128GCM = &suite{modeGCM, 16, sha256.New, nil}
	aes256GCM = &suite{modeGCM, 32, sha512.New384, nil}
	chaCha20  = &suite{modeChaCha, 32, sha256.New, nil}
)

// suiteOf returns the protection of a suite in IANA's registry, or nil if it is not supported.
func suiteOf(id uint16) *suite {
	switch id {
	case 0x1301, 0x009c, 0x009e, 0x00a2, 0x00a8, 0x00aa, 0xc02b, 0xc02d, 0xc02f, 0xc031, 0xd001:
		return aes128GCM
	case 0x1302, 0x009d, 0x009f, 0x00a3, 0x00a9, 0x00ab, 0xc02c, 0xc02e, 0xc030, 0xc032, 0xd002:
		return aes256GCM
	case 0x1303, 0xcca8, 0xcca9, 0xccaa, 0xccab, 0xccac, 0xccad:
		return chaCha20
	case 0x002f, 0x0032, 0x0033, 0x008c, 0xc004, 0xc009, 0xc00e, 0xc013, 0xc035:
		return &suite{modeCBC, 16, sha256.New, sha1.New}
	case 0x0035, 0x0038, 0x0039, 0x008d, 0xc005, 0xc00a, 0xc00f, 0xc014, 0xc036:
		return &suite{modeCBC, 32, sha256.New, sha1.New}
	case 0x003c, 0x0040, 0x0067, 0x00ae, 0xc023, 0xc025, 0xc027, 0xc029, 0xc037:
		return &suite{modeCBC, 16, sha256.New, sha256.New}
	case 0x003d, 0x006a, 0x006b:
		return &suite{modeCBC, 32, sha256.New, sha256.New}
	case 0x00af, 0xc024, 0xc026, 0xc028, 0xc02a, 0xc038:
		return &suite{modeCBC, 32, sha512.New384, sha512.New384}
	}
	return nil
}

// protection opens the records of one direction under one key.
type protection interface {
	// open appends the plaintext of a whole record to dst, and says whether the record is authentic.
	open(dst, record []byte, seq uint64) (kind contentType, plain []byte, ok bool)
}

// newAEAD can't fail, because the key's length comes from the suite.
func (s *suite) newAEAD(key []byte) cipher.AEAD {
	if s.mode == modeChaCha {
		aead, _ := chacha20poly1305.New(key)
		return aead
	}
	block, _ := aes.NewCipher(key)
	aead, _ := cipher.NewGCM(block)
	return aead
}

// expand is HKDF-Expand-Label with an empty context (RFC 8446 7.1).
func (s *suite) expand(secret []byte, label string, length int) []byte {
	label = "tls13 " + label
	info := append(append([]byte{0, byte(length), byte(len(label))}, label...), 0)
	out, _ := hkdf.Expand(s.prf, secret, string(info), length) // it fails only for thousands of bytes
	return out
}

func (s *suite) protection13(secret []byte) protection {
	return &aeadRecords{aead: s.newAEAD(s.expand(secret, "key", s.keyLen)), iv: s.expand(secret, "iv", nonceLen), tls13: true}
}

// protection12 cuts one side's keys from the key block (RFC 5246 6.3).
func (s *suite) protection12(master []byte, h *handshake, client bool) protection {
	macLen, ivLen := 0, 0
	switch s.mode {
	case modeGCM:
		ivLen = 4
	case modeChaCha:
		ivLen = nonceLen
	case modeCBC:
		macLen = s.mac().Size()
	}
	seed := append(append([]byte("key expansion"), h.serverRandom[:]...), h.clientRandom[:]...)
	block := s.pHash(master, seed, 2*(macLen+s.keyLen+ivLen))
	cut := func(n int) []byte {
		mine, servers := block[:n], block[n:2*n]
		if block = block[2*n:]; !client {
			mine = servers
		}
		return mine
	}
	macKey, key, iv := cut(macLen), cut(s.keyLen), cut(ivLen)
	if s.mode != modeCBC {
		return &aeadRecords{aead: s.newAEAD(key), iv: iv}
	}
	aesBlock, _ := aes.NewCipher(key)
	return &cbcRecords{block: aesBlock, mac: hmac.New(s.mac, macKey), encryptThenMAC: h.encryptThenMAC}
}

// pHash is the PRF of RFC 5246 5.
func (s *suite) pHash(secret, seed []byte, length int) []byte {
	mac := hmac.New(s.prf, secret)
	var out []byte
	for a := seed; len(out) < length; {
		mac.Reset()
		mac.Write(a)
		a = mac.Sum(nil)
		mac.Reset()
		mac.Write(a)
		mac.Write(seed)
		out = mac.Sum(out)
	}
	return out
}

// pseudoHeader is what TLS 1.2 authenticates besides the data (RFC 5246 6.2.3).
type pseudoHeader [13]byte

func (h *pseudoHeader) of(record []byte, seq uint64, length int) []byte {
	binary.BigEndian.PutUint64(h[:], seq)
	copy(h[8:], record[:3])
	binary.BigEndian.PutUint16(h[11:], uint16(length))
	return h[:]
}

const nonceLen = 12

// aeadRecords follows RFC 5288, RFC 7905 and RFC 8446 5.2.
type aeadRecords struct {
	aead   cipher.AEAD
	iv     []byte
	tls13  bool
	nonce  [nonceLen]byte
	header pseudoHeader
}

func (a *aeadRecords) open(dst, record []byte, seq uint64) (contentType, []byte, bool) {
	explicitLen, text := nonceLen-len(a.iv), record[headerLen:]
	if len(text) < explicitLen+a.aead.Overhead() {
		return 0, nil, false
	}
	copy(a.nonce[copy(a.nonce[:], a.iv):], text)
	if explicitLen == 0 {
		binary.BigEndian.PutUint64(a.nonce[4:], binary.BigEndian.Uint64(a.nonce[4:])^seq)
	}
	text = text[explicitLen:]
	if !a.tls13 {
		plain, err := a.aead.Open(dst, a.nonce[:], text, a.header.of(record, seq, len(text)-a.aead.Overhead()))
		return contentType(record[0]), plain, err == nil
	}
	plain, err := a.aead.Open(dst, a.nonce[:], text, record[:headerLen])
	for end := len(plain) - 1; err == nil && end >= 0; end-- {
		if plain[end] != 0 {
			return contentType(plain[end]), plain[:end], true
		}
	}
	return 0, nil, false
}

// cbcRecords follows RFC 5246 6.2.3.2 and RFC 7366.
type cbcRecords struct {
	block          cipher.Block
	mac            hash.Hash
	encryptThenMAC bool
	header         pseudoHeader
	sum            []byte
}

func (c *cbcRecords) open(dst, record []byte, seq uint64) (contentType, []byte, bool) {
	text, ok := record[headerLen:], true
	if c.encryptThenMAC {
		text, ok = c.verify(record, seq, text)
	}
	if !ok || len(text) < 2*aes.BlockSize || len(text)%aes.BlockSize != 0 {
		return 0, nil, false
	}
	plain := append(dst, text[aes.BlockSize:]...) //nolint:gocritic // dst is scratch space
	cipher.NewCBCDecrypter(c.block, text[:aes.BlockSize]).CryptBlocks(plain, plain)
	end := len(plain) - 1 - int(plain[len(plain)-1])
	if end < 0 {
		return 0, nil, false
	}
	if plain = plain[:end]; !c.encryptThenMAC {
		plain, ok = c.verify(record, seq, plain)
	}
	return contentType(record[0]), plain, ok
}

// verify checks and removes the MAC at the end of b.
func (c *cbcRecords) verify(record []byte, seq uint64, b []byte) ([]byte, bool) {
	end := len(b) - c.mac.Size()
	if end < 0 {
		return nil, false
	}
	c.mac.Reset()
	c.mac.Write(c.header.of(record, seq, end))
	c.mac.Write(b[:end])
	c.sum = c.mac.Sum(c.sum[:0])
	return b[:end], hmac.Equal(c.sum, b[end:])
}
