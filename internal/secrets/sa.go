package secrets

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Cipher is the encryption algorithm of a security association.
type Cipher uint8

// The ciphers that can be opened.
const (
	Null      Cipher = iota // RFC 2410
	AESCBC                  // RFC 3602
	AESCTR                  // RFC 3686
	AESGCM                  // RFC 4106
	TripleDES               // RFC 2451
	// AESGCMUniqueSalts is only agreed by an AKA. Its associations are AESGCM.
	AESGCMUniqueSalts
)

// SA is an IPsec security association. Its integrity key is not kept, because nothing is verified.
type SA struct {
	Cipher Cipher
	// Key ends with the four bytes of salt for AESCTR and AESGCM.
	Key []byte
	// ICVLen is the length of the integrity check value that the file implies.
	ICVLen int

	src, dst     addressPattern
	spi, spiMask uint32
}

// SameKey says whether two associations open packets alike.
func SameKey(sa, other SA) bool {
	return sa.Cipher == other.Cipher && sa.ICVLen == other.ICVLen && bytes.Equal(sa.Key, other.Key)
}

// SAs returns the associations that match a packet: those agreed in the traffic, then those with
// its very SPI, then those with a wildcard.
func (s *Set) SAs(src, dst netip.Addr, spi uint32) []SA {
	if s == nil {
		return nil
	}
	found := s.agreedSAs(src, dst, spi)
	for _, list := range [...][]SA{s.sas[spi], s.wildSAs} {
		for i := range list {
			if sa := &list[i]; spi&sa.spiMask == sa.spi && sa.src.matches(src) && sa.dst.matches(dst) {
				found = append(found, *sa)
			}
		}
	}
	return found
}

// SARevision changes whenever an association is added.
func SARevision(s *Set) int {
	if s == nil {
		return 0
	}
	return s.saRevision
}

// addSA passes over one that the Set has, since dumps that are taken during a test repeat most of their lines.
func (s *Set) addSA(sa SA) {
	wild := sa.spiMask != math.MaxUint32
	switch {
	case wild && !slices.ContainsFunc(s.wildSAs, sa.equal):
		s.wildSAs = append(s.wildSAs, sa)
	case !wild && !slices.ContainsFunc(s.sas[sa.spi], sa.equal):
		if s.sas == nil {
			s.sas = map[uint32][]SA{}
		}
		s.sas[sa.spi] = append(s.sas[sa.spi], sa)
	default:
		return
	}
	s.saCount++
	s.saRevision++
}

func (sa SA) equal(other SA) bool {
	return SameKey(sa, other) && sa.spi == other.spi && sa.spiMask == other.spiMask && sa.src.equal(other.src) && sa.dst.equal(other.dst)
}

func (sa *SA) setSelector(src, dst, spi string) error {
	var srcOK, dstOK, spiOK bool
	sa.src, srcOK = parseAddress(src)
	sa.dst, dstOK = parseAddress(dst)
	sa.spi, sa.spiMask, spiOK = parseSPI(strings.ToLower(strings.TrimSpace(spi)))
	switch {
	case !srcOK:
		return errors.New("the source is not an address, a prefix or *")
	case !dstOK:
		return errors.New("the destination is not an address, a prefix or *")
	case !spiOK:
		return errors.New("the SPI is not a 32-bit number or *")
	}
	return nil
}

var keyLens = [...][]int{AESCBC: {16, 24, 32}, AESCTR: {20, 28, 36}, AESGCM: {20, 28, 36}, TripleDES: {16, 24}}

// setKey needs the Cipher to be set.
func (sa *SA) setKey(field string) (err error) {
	sa.Key, err = parseKey(field, keyLens[sa.Cipher])
	if sa.Cipher == TripleDES && len(sa.Key) == 16 {
		sa.Key = append(sa.Key, sa.Key[:8]...) // TS 33.203 annex I expands CK so
	}
	return err
}

// parseKey follows Wireshark: hex after 0x, else the text itself. Bare hex is taken too where the text can't be the key.
func parseKey(field string, lengths []int) ([]byte, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(field)), "0x")
	key, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(digits))
	switch {
	case err == nil && slices.Contains(lengths, len(key)):
		return key, nil
	case !isHex && slices.Contains(lengths, len(field)):
		return []byte(field), nil
	case err != nil:
		return nil, errors.New("the encryption key is not hex with an even number of digits")
	}
	return nil, fmt.Errorf("the encryption key has %d bytes, and this algorithm takes one of %v", len(key), lengths)
}

// parseSPI reads a decimal or hex number. In hex, * stands for any one digit.
func parseSPI(field string) (spi, mask uint32, ok bool) {
	if field == "*" {
		return 0, 0, true
	}
	digits, isHex := strings.CutPrefix(field, "0x")
	if n, err := strconv.ParseUint(digits, 10, 32); err == nil && !isHex {
		return uint32(n), ^uint32(0), true
	}
	n, err := strconv.ParseUint(strings.ReplaceAll(digits, "*", "0"), 16, 32)
	mask = ^uint32(0)
	for i := range len(digits) {
		if digits[len(digits)-1-i] == '*' {
			mask &^= 0xf << (4 * i)
		}
	}
	return uint32(n), mask, err == nil
}

// addressPattern matches the addresses that have its bits under its mask. The zero value matches all.
type addressPattern struct{ bits, mask []byte }

func (p addressPattern) equal(q addressPattern) bool {
	return bytes.Equal(p.bits, q.bits) && bytes.Equal(p.mask, q.mask)
}

func (p addressPattern) matches(addr netip.Addr) bool {
	if p.bits == nil {
		return true
	}
	b := addr.AsSlice()
	if len(b) != len(p.bits) {
		return false
	}
	for i := range b {
		if (b[i]^p.bits[i])&p.mask[i] != 0 {
			return false
		}
	}
	return true
}

// parseAddress reads an address, a prefix, * alone, or an address with * for whole octets or groups.
func parseAddress(field string) (addressPattern, bool) {
	field = strings.TrimSpace(field)
	if field == "*" || field == "" {
		return addressPattern{}, true
	}
	text, length, hasLength := strings.Cut(field, "/")
	ones := "255"
	if strings.Contains(text, ":") {
		ones = "ffff"
		text = strings.ReplaceAll(text, "****", "*")
	}
	low, lowErr := netip.ParseAddr(strings.ReplaceAll(text, "*", "0"))
	high, highErr := netip.ParseAddr(strings.ReplaceAll(text, "*", ones))
	if lowErr != nil || highErr != nil {
		return addressPattern{}, false
	}
	bits := low.BitLen()
	if hasLength {
		var err error
		if bits, err = strconv.Atoi(length); err != nil || bits < 0 || bits > low.BitLen() {
			return addressPattern{}, false
		}
	}
	p := addressPattern{low.AsSlice(), high.AsSlice()}
	for i := range p.mask {
		inPrefix := ^(byte(0xff) >> max(bits-8*i, 0))
		p.mask[i] = ^(p.mask[i] ^ p.bits[i]) & inPrefix
	}
	return p, true
}
