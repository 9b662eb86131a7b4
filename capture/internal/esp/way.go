package esp

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"

	"locsniff/internal/secrets"
)

// way is one guess at how the packets of an association are built.
type way struct {
	cipher        secrets.Cipher
	block         cipher.Block
	salt          []byte
	ivLen, icvLen int
}

// icvLens are the lengths of integrity check values in use, the commonest first.
var icvLens = []int{12, 16, 24, 32, 8, 20, 0}

// nullWays are those of null encryption. AES-GMAC (RFC 4543) has an IV all the same.
var nullWays = []way{{icvLen: 12}, {icvLen: 16}, {icvLen: 24}, {icvLen: 32}, {ivLen: 8, icvLen: 16}, {icvLen: 8}, {icvLen: 20}, {}}

// waysOf returns the ways to try: those of the keys, then null encryption.
func waysOf(sas []secrets.SA) []way {
	if len(sas) == 0 {
		return nullWays
	}
	var ways []way
	for _, sa := range sas {
		w := newWay(sa)
		ways = append(ways, w)
		// People often leave the authentication column wrong, since Wireshark needs no key there.
		for _, w.icvLen = range icvLens {
			if w.icvLen != sa.ICVLen {
				ways = append(ways, w)
			}
		}
	}
	return append(ways, nullWays...)
}

// newWay can't fail, because secrets has checked the key's length.
func newWay(sa secrets.SA) way {
	w := way{cipher: sa.Cipher, icvLen: sa.ICVLen}
	switch sa.Cipher {
	case secrets.AESCBC:
		w.block, _ = aes.NewCipher(sa.Key)
		w.ivLen = aes.BlockSize
	case secrets.TripleDES:
		w.block, _ = des.NewTripleDESCipher(sa.Key)
		w.ivLen = des.BlockSize
	case secrets.AESCTR, secrets.AESGCM:
		w.block, _ = aes.NewCipher(sa.Key[:len(sa.Key)-4])
		w.salt, w.ivLen = sa.Key[len(sa.Key)-4:], 8
	}
	return w
}

// open decrypts into scratch, and says whether the trailer is well formed.
func (w way) open(b, scratch []byte) (inner, bool) {
	if len(b) < w.ivLen+2+w.icvLen {
		return inner{}, false
	}
	iv, text := b[:w.ivLen], b[w.ivLen:len(b)-w.icvLen]
	plain := scratch[:len(text)]
	switch w.cipher {
	case secrets.Null:
		plain = text
	case secrets.AESCBC, secrets.TripleDES:
		if len(text)%w.ivLen != 0 {
			return inner{}, false
		}
		cipher.NewCBCDecrypter(w.block, iv).CryptBlocks(plain, text)
	case secrets.AESCTR, secrets.AESGCM:
		var counter [aes.BlockSize]byte
		copy(counter[copy(counter[:], w.salt):], iv)
		counter[15] = 1
		if w.cipher == secrets.AESGCM {
			counter[15] = 2 // GCM spends the first block on its tag
		}
		cipher.NewCTR(w.block, counter[:]).XORKeyStream(plain, text)
	}
	trailer := len(plain) - 2
	end := trailer - int(plain[trailer])
	if end < 0 {
		return inner{}, false
	}
	odd := !isPadding(plain[end:trailer])
	return inner{plain[trailer+1], plain[:end], odd}, !odd || w.cipher != secrets.Null
}

// isPadding accepts 1, 2, 3... (RFC 4303 2.4), and the zeros that some stacks pad with.
func isPadding(b []byte) bool {
	for i := range b {
		if b[i] != byte(i+1) {
			return bytes.Count(b, []byte{0}) == len(b)
		}
	}
	return true
}
