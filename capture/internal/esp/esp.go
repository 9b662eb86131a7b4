// Package esp opens IPsec ESP packets (RFC 4303), with keys or, for null encryption, without.
//
// Integrity is not verified: that would need the second key and the upper half of extended
// sequence numbers. A result is accepted when its padding and its inner header are right (RFC 5879).
// With a key, any padding will do if the inner packet is exactly right.
package esp

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"locsniff/internal/secrets"
)

// Result says whether a packet was opened.
type Result uint8

// The results.
const (
	Opened Result = iota
	NoKey
	WrongKey
)

// Verdict is a Result, with words for the association of a packet that stayed closed.
type Verdict struct {
	Result      Result
	SPI, Detail string
	// Recurs says that the SPI has been seen with another sequence number.
	Recurs bool
}

// Inner is what a packet carried. Data is valid until the next Open, which may be given a part of it.
type Inner struct {
	Protocol uint8
	Data     []byte
	// oddPadding says that the padding was neither a count nor zeros.
	oddPadding bool
}

const (
	headerLen = 8
	// maxAssociations bounds what is remembered. Forgetting costs only time.
	maxAssociations = 1 << 14
)

type associationKey struct {
	src, dst netip.Addr
	spi      uint32
}

type association struct {
	// ways to try: those of the matching keys, then null encryption. One that worked moves to the front.
	ways   []way
	proven bool
	// padsOddly says that the first way was proven by a packet with odd padding.
	padsOddly     bool
	firstSequence uint32
	failure       Verdict
}

// way is one guess at how the packets of an association are built.
type way struct {
	cipher        secrets.Cipher
	block         cipher.Block
	salt          []byte
	ivLen, icvLen int
}

// Opener opens packets, and remembers what worked.
type Opener struct {
	secrets      *secrets.Set
	associations map[associationKey]*association
	plain        []byte
}

// NewOpener returns an Opener for these keys, which may be nil.
func NewOpener(s *secrets.Set) *Opener {
	return &Opener{secrets: s, associations: map[associationKey]*association{}}
}

// Open takes a packet from its SPI on, of at least 8 bytes.
func (o *Opener) Open(src, dst netip.Addr, packet []byte) (Inner, Verdict) {
	sequence := binary.BigEndian.Uint32(packet[4:])
	a := o.association(associationKey{src, dst, binary.BigEndian.Uint32(packet)}, sequence)
	// The packet may itself be in o.plain, if ESP is nested.
	if cap(o.plain) < len(packet) || overlaps(o.plain, packet) {
		o.plain = make([]byte, len(packet))
	}
	padded, fallback := false, -1
	for i, w := range a.ways {
		inner, ok := w.open(packet[headerLen:], o.plain[:cap(o.plain)])
		switch trusted := i == 0 && a.proven; {
		case !ok:
		case !inner.oddPadding && plausible(inner):
			a.prove(i)
			return inner, Verdict{}
		case trusted && (!inner.oddPadding || a.padsOddly && (plausible(inner) || isTrivial(inner.Protocol))):
			return inner, Verdict{}
		case !inner.oddPadding:
			padded = padded || isTrivial(inner.Protocol)
		case fallback < 0 && exact(inner):
			fallback = i
		}
	}
	if fallback >= 0 {
		inner, _ := a.ways[fallback].open(packet[headerLen:], o.plain[:cap(o.plain)])
		a.prove(fallback)
		a.padsOddly = true
		return inner, Verdict{}
	}
	if padded {
		return Inner{Protocol: protocolNone}, Verdict{}
	}
	a.failure.Recurs = a.failure.Recurs || sequence != a.firstSequence
	return Inner{}, a.failure
}

// prove moves a way to the front.
func (a *association) prove(i int) {
	if i > 0 {
		a.ways, a.padsOddly = slices.Concat(a.ways[i:i+1], a.ways[:i], a.ways[i+1:]), false
	}
	a.proven = true
}

// overlaps says whether two slices end in the same array.
func overlaps(a, b []byte) bool {
	return cap(a) > 0 && cap(b) > 0 && &a[:cap(a)][cap(a)-1] == &b[:cap(b)][cap(b)-1]
}

// icvLens are the lengths of integrity check values in use, the commonest first.
var icvLens = []int{12, 16, 24, 32, 8, 20, 0}

// nullWays are those of null encryption. AES-GMAC (RFC 4543) has an IV all the same.
var nullWays = []way{{icvLen: 12}, {icvLen: 16}, {icvLen: 24}, {icvLen: 32}, {ivLen: 8, icvLen: 16}, {icvLen: 8}, {icvLen: 20}, {}}

func (o *Opener) association(key associationKey, sequence uint32) *association {
	if a := o.associations[key]; a != nil {
		return a
	}
	if len(o.associations) == maxAssociations {
		clear(o.associations)
	}
	spi := fmt.Sprintf("SPI 0x%08x", key.spi)
	a := &association{ways: nullWays, firstSequence: sequence}
	a.failure = Verdict{Result: NoKey, SPI: spi, Detail: fmt.Sprintf("%s, %v to %v", spi, key.src, key.dst)}
	var keyed []way
	for _, sa := range o.secrets.SAs(key.src, key.dst, key.spi) {
		a.failure.Result = WrongKey
		w := newWay(sa)
		keyed = append(keyed, w)
		// People often leave the authentication column wrong, since Wireshark needs no key there.
		for _, w.icvLen = range icvLens {
			if w.icvLen != sa.ICVLen {
				keyed = append(keyed, w)
			}
		}
	}
	if keyed != nil {
		a.ways = slices.Concat(keyed, nullWays)
	}
	o.associations[key] = a
	return a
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
func (w way) open(b, scratch []byte) (Inner, bool) {
	if len(b) < w.ivLen+2+w.icvLen {
		return Inner{}, false
	}
	iv, text := b[:w.ivLen], b[w.ivLen:len(b)-w.icvLen]
	plain := scratch[:len(text)]
	switch w.cipher {
	case secrets.Null:
		plain = text
	case secrets.AESCBC, secrets.TripleDES:
		if len(text)%w.ivLen != 0 {
			return Inner{}, false
		}
		cipher.NewCBCDecrypter(w.block, iv).CryptBlocks(plain, text)
	case secrets.AESCTR, secrets.AESGCM:
		var counter [aes.BlockSize]byte
		copy(counter[copy(counter[:], w.salt):], iv)
		if counter[15] = 1; w.cipher == secrets.AESGCM {
			counter[15] = 2 // GCM spends the first block on its tag
		}
		cipher.NewCTR(w.block, counter[:]).XORKeyStream(plain, text)
	}
	trailer := len(plain) - 2
	end := trailer - int(plain[trailer])
	if end < 0 {
		return Inner{}, false
	}
	odd := !isPadding(plain[end:trailer])
	return Inner{plain[trailer+1], plain[:end], odd}, !odd || w.cipher != secrets.Null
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
