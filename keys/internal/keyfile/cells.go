package keyfile

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"locsniff/internal/table"
)

var hexSeparators = strings.NewReplacer("0x", "", "0X", "", `\x`, "", " ", "", ":", "", "-", "", "–", "", ",", "")

func hexDigits(cell string) (digits string, ok bool) {
	digits = hexSeparators.Replace(cell)
	return digits, digits != "" && strings.Trim(digits, "0123456789abcdefABCDEF") == ""
}

var base64Alphabet = strings.NewReplacer("-", "+", "_", "/", " ", "")

// octets reads hex, else base64, of one of the given sizes.
func octets(cell string, sizes ...int) []byte {
	var b []byte
	var err error
	if digits, ok := hexDigits(cell); ok {
		b, err = hex.DecodeString(digits)
	} else {
		b, err = base64.RawStdEncoding.Strict().DecodeString(strings.TrimRight(base64Alphabet.Replace(cell), "="))
	}
	for _, size := range sizes {
		if err == nil && len(b) == size {
			return b
		}
	}
	return nil
}

var (
	scientific  = regexp.MustCompile(`^\d([.,]\d+[eE][+-]?|[eE][+-])\d+$`)
	everyDigit  = regexp.MustCompile(`^(\d)[.,](\d{7})0*[eE]\+?0*7$`)
	wholeNumber = regexp.MustCompile(`^(\d{1,8}|\d{1,3}(?:[,.' ’]\d{3}){1,2})(?:[.,]0{1,2})?$`)
	roundedKey  = regexp.MustCompile(`^[1-9]\d{0,13}[1-9]0{17,}$`)
	notDigit    = regexp.MustCompile(`\D`)
)

const errRoundedKey = errMangled("the key was turned into a number by a spreadsheet, which lost digits")

// plainHex reads a cell that is nothing but hex digits, some of them letters other than e, which no
// spreadsheet takes for a number. Most cells are, and a large store loads far sooner for it.
func plainHex(cell string) []byte {
	b, err := hex.DecodeString(cell)
	if err != nil || !strings.ContainsAny(cell, "abcdfABCDF") {
		return nil
	}
	return b
}

func parseKey(cell string) ([]byte, error) {
	if key := plainHex(cell); len(key) == 16 || len(key) == 32 {
		return key, nil
	}
	switch {
	case scientific.MatchString(cell), roundedKey.MatchString(cell):
		return nil, errRoundedKey
	case table.IsFormulaError(cell):
		return nil, errMangled("the key was taken for a formula by a spreadsheet")
	}
	if key := octets(cell, 16, 32); key != nil {
		return key, nil
	}
	if digits, ok := hexDigits(cell); ok {
		return nil, errors.New("the key has " + strconv.Itoa(len(digits)) + " hex digits, not 32 or 64")
	}
	return nil, errors.New("the key is not 16 or 32 octets in hex or base64")
}

// errMangled is the cause of a value that a spreadsheet changed beyond repair.
type errMangled string

func (e errMangled) Error() string { return string(e) }

// parseID reads a key ID. Only a GMK's starts with 0, so lost zeroes are put
// back only if the row may be a GMK.
func parseID(cell string, mayBeGMK bool) (id uint32, repaired bool, err error) {
	const size = 8
	if b := plainHex(cell); len(b) == size/2 {
		return binary.BigEndian.Uint32(b), false, nil
	}
	digits, isHex := hexDigits(cell)
	switch {
	case cell == "":
		return 0, false, errors.New("the id is empty; keys are derived with it, so it is needed even if the traffic names none")
	case everyDigit.MatchString(cell):
		digits = everyDigit.ReplaceAllString(cell, "$1$2")
	case scientific.MatchString(cell):
		return 0, false, errMangled("the id was turned into a number in scientific notation by a spreadsheet, which lost digits")
	case len(cell) != size && wholeNumber.MatchString(cell), strings.ContainsAny(cell, ".,") && wholeNumber.MatchString(cell):
		digits = notDigit.ReplaceAllString(wholeNumber.FindStringSubmatch(cell)[1], "")
	case octets(cell, 4) != nil:
		return binary.BigEndian.Uint32(octets(cell, 4)), false, nil
	case isHex && len(digits) < size && strings.HasPrefix(strings.ToLower(cell), "0x"):
	case octets(cell, 16, 32) != nil:
		return 0, false, errors.New("the id is as long as a key; are the columns swapped?")
	case !notDigit.MatchString(cell) && strings.HasSuffix(cell, "0"):
		return 0, false, errMangled("the id has more than 8 digits, as when a spreadsheet takes one such as 123456e4 for a number")
	default:
		return 0, false, errors.New("the id is not 8 hex digits, or 4 octets in base64")
	}
	n, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || len(digits) < size && !mayBeGMK {
		return 0, false, errMangled("the id has " + strconv.Itoa(len(digits)) + " digits, not 8, and lost leading zeroes do not explain it")
	}
	return uint32(n), true, nil
}

// LooksLikeKey reports whether text must not be shown, as it may be a key.
func LooksLikeKey(text string) bool {
	_, isHex := hexDigits(text)
	return octets(text, 16, 32) != nil && (isHex || strings.HasSuffix(text, "="))
}
