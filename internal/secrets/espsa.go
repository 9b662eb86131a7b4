package secrets

import (
	"encoding/csv"
	"encoding/hex"
	"errors"
	"fmt"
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

// SAs returns the associations that match a packet, in the order they were added.
func (s *Set) SAs(src, dst netip.Addr, spi uint32) []SA {
	if s == nil {
		return nil
	}
	var found []SA
	for i := range s.sas {
		if sa := &s.sas[i]; spi&sa.spiMask == sa.spi && sa.src.matches(src) && sa.dst.matches(dst) {
			found = append(found, *sa)
		}
	}
	return found
}

// IsESPSA says whether text is a Wireshark esp_sa table.
func IsESPSA(text []byte) bool {
	return anyLine(text, func(line string) bool {
		fields := splitSA(line)
		return len(fields) >= 5 && isFamily(fields[0])
	})
}

// AddESPSA adds a Wireshark esp_sa table. Lines that can't be used are warnings; if none can, that is the error.
func (s *Set) AddESPSA(text []byte) (warnings []error, err error) {
	return addLines(text, func(line string) error {
		sa, err := parseSA(splitSA(line))
		if err == nil {
			s.sas = append(s.sas, sa)
		}
		return err
	})
}

func splitSA(line string) []string {
	r := csv.NewReader(strings.NewReader(line))
	r.LazyQuotes, r.TrimLeadingSpace = true, true
	fields, _ := r.Read() // a line that doesn't split is refused for its number of fields
	return fields
}

func isFamily(field string) bool {
	return slices.Contains([]string{"ipv4", "ipv6", "any"}, strings.ToLower(field))
}

// parseSA reads: protocol, source, destination, SPI, encryption, its key, authentication, its key.
func parseSA(fields []string) (sa SA, err error) {
	if len(fields) < 6 || !isFamily(fields[0]) {
		return sa, errors.New("it needs IPv4 or IPv6, source, destination, SPI, encryption and key, separated by commas")
	}
	var ok bool
	if sa.src, ok = parseAddress(fields[1]); !ok {
		return sa, errors.New("the source is not an address, a prefix or *")
	}
	if sa.dst, ok = parseAddress(fields[2]); !ok {
		return sa, errors.New("the destination is not an address, a prefix or *")
	}
	if sa.spi, sa.spiMask, ok = parseSPI(strings.ToLower(strings.TrimSpace(fields[3]))); !ok {
		return sa, errors.New("the SPI is not a 32-bit number or *")
	}
	if len(fields) > 6 {
		sa.ICVLen = icvLen(strings.ToUpper(fields[6]))
	}
	keyLens, err := sa.setCipher(strings.ToUpper(strings.TrimSpace(fields[4])))
	if err != nil || sa.Cipher == Null {
		return sa, err
	}
	if sa.Key, err = parseKey(fields[5], keyLens); err != nil {
		return sa, err
	}
	if sa.Cipher == TripleDES && len(sa.Key) == 16 {
		sa.Key = append(sa.Key, sa.Key[:8]...) // TS 33.203 annex I expands CK so
	}
	return sa, nil
}

// setCipher takes Wireshark's name for an algorithm, and returns the lengths that its key may have.
func (sa *SA) setCipher(name string) (keyLens []int, err error) {
	switch {
	case name == "NULL":
		sa.Cipher = Null
	case strings.HasPrefix(name, "AES-CBC"):
		sa.Cipher, keyLens = AESCBC, []int{16, 24, 32}
	case strings.HasPrefix(name, "AES-CTR"):
		sa.Cipher, keyLens = AESCTR, []int{20, 28, 36}
	case strings.HasPrefix(name, "AES-GCM") && !strings.Contains(name, "IIV"):
		sa.Cipher, keyLens = AESGCM, []int{20, 28, 36}
		sa.ICVLen = 16
		for _, octets := range []int{8, 12} {
			if strings.Contains(name, fmt.Sprint(octets, " OCTET")) {
				sa.ICVLen = octets
			}
		}
	case strings.HasPrefix(name, "TRIPLEDES"), strings.HasPrefix(name, "3DES"):
		sa.Cipher, keyLens = TripleDES, []int{16, 24}
	default:
		err = errors.New("the encryption is not one of NULL, AES-CBC, AES-CTR, AES-GCM and TripleDES-CBC")
	}
	return keyLens, err
}

// icvLen reads the truncated length from names such as "HMAC-SHA-256-128 [RFC4868]" and "ANY 96 bit authentication".
func icvLen(name string) int {
	name, _, _ = strings.Cut(name, "[")
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '-' || r == ' ' })
	for _, word := range slices.Backward(words) {
		if bits, err := strconv.Atoi(word); err == nil && bits >= 64 && bits <= 256 {
			return bits / 8
		}
	}
	return 0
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
