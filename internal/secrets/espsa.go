package secrets

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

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
			s.addSA(sa)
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
	err = sa.setSelector(fields[1], fields[2], fields[3])
	if err != nil {
		return sa, err
	}
	if len(fields) > 6 {
		sa.ICVLen = icvLen(strings.ToUpper(fields[6]))
	}
	err = sa.setCipher(strings.ToUpper(strings.TrimSpace(fields[4])))
	if err != nil || sa.Cipher == Null {
		return sa, err
	}
	err = sa.setKey(fields[5])
	return sa, err
}

// setCipher takes Wireshark's name for an algorithm.
func (sa *SA) setCipher(name string) error {
	switch {
	case name == "NULL":
		sa.Cipher = Null
	case strings.HasPrefix(name, "AES-CBC"):
		sa.Cipher = AESCBC
	case strings.HasPrefix(name, "AES-CTR"):
		sa.Cipher = AESCTR
	case strings.HasPrefix(name, "AES-GCM") && !strings.Contains(name, "IIV"):
		sa.Cipher = AESGCM
		sa.ICVLen = 16
		for _, octets := range []int{8, 12} {
			if strings.Contains(name, fmt.Sprint(octets, " OCTET")) {
				sa.ICVLen = octets
			}
		}
	case strings.HasPrefix(name, "TRIPLEDES"), strings.HasPrefix(name, "3DES"):
		sa.Cipher = TripleDES
	default:
		return errors.New("the encryption is not one of NULL, AES-CBC, AES-CTR, AES-GCM and TripleDES-CBC")
	}
	return nil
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
