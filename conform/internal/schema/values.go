package schema

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// value is a kind of text (XML Schema part 2).
type value struct {
	// expected describes it in a message.
	expected string
	isValid  func([]byte) bool
}

// collapse drops the white space that is allowed around any value but a string.
func collapse(text []byte) []byte { return bytes.Trim(text, " \t\r\n") }

var (
	anyText = &value{"text", func([]byte) bool { return true }}
	boolean = &value{"true, false, 1 or 0", func(text []byte) bool {
		return slices.Contains([]string{"true", "false", "1", "0"}, string(collapse(text)))
	}}
	dateTime = &value{"a date and time such as 2026-05-28T20:26:51Z", func(text []byte) bool { return isDateTime(collapse(text)) }}
	uri      = &value{"a URI", func(text []byte) bool { return uriForm.Match(collapse(text)) }}
)

// uriForm is RFC 3986 4.1, but for the characters that XML Schema lets stand unescaped.
var uriForm = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]*:|([^:/?#%]|%[[:xdigit:]]{2})*($|[/?#]))([^%]|%[[:xdigit:]]{2})*$`)

func enumeration(names ...string) *value {
	return &value{alternatives(names), func(text []byte) bool {
		return slices.ContainsFunc(names, func(name string) bool { return name == string(text) })
	}}
}

// alternatives returns "a, b or c".
func alternatives(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// integer takes the limits of int64 for no limit.
func integer(least, most int64) *value {
	expected := fmt.Sprintf("an integer from %d to %d", least, most)
	switch {
	case least == math.MinInt64:
		expected = "an integer"
	case most == math.MaxInt64:
		expected = fmt.Sprintf("an integer of %d or more", least)
	}
	return &value{expected, func(text []byte) bool {
		text = collapse(text)
		n, err := strconv.ParseInt(string(text), 10, 64) // which gives the nearest limit for one that is out of range
		isLong := errors.Is(err, strconv.ErrRange) && isDigits(text[1:]) && len(bytes.TrimLeft(text, "+-0")) <= maxDigits
		return (err == nil || isLong) && least <= n && n <= most
	}}
}

// maxDigits is libxml2's limit on an integer. XML Schema lets a validator set one of 18 or more.
const maxDigits = 24

// unsignedByte has no sign.
var unsignedByte = &value{"an integer from 0 to 255, with no sign", func(text []byte) bool {
	_, err := strconv.ParseUint(string(collapse(text)), 10, 8)
	return err == nil
}}

func isDigits(text []byte) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return c < '0' || c > '9' })
}

// plmnAndBits is a PLMN and a binary number. A pattern's \d is a digit of any script.
func plmnAndBits(bits int) *value {
	const digits = 6
	expected := fmt.Sprintf("%d digits", digits)
	if bits > 0 {
		expected += fmt.Sprintf(" and %d binary digits", bits)
	}
	return &value{expected, func(text []byte) bool {
		for range digits {
			r, size := utf8.DecodeRune(text)
			if !unicode.IsDigit(r) {
				return false
			}
			text = text[size:]
		}
		return len(text) == bits && !slices.ContainsFunc(text, func(c byte) bool { return c != '0' && c != '1' })
	}}
}

func hexDigits(lengths ...int) *value {
	var numbers []string
	for _, n := range lengths {
		numbers = append(numbers, strconv.Itoa(n))
	}
	return &value{alternatives(numbers) + " hex digits", func(text []byte) bool {
		return slices.Contains(lengths, len(text)) && len(bytes.Trim(text, "0123456789ABCDEFabcdef")) == 0
	}}
}

// HasForm reports whether a text is like the form, in which 9 stands for any digit.
func HasForm(text []byte, form string) bool {
	if len(text) != len(form) {
		return false
	}
	for i, c := range text {
		if c != form[i] && (form[i] != '9' || c < '0' || c > '9') {
			return false
		}
	}
	return true
}

// isDateTime follows XML Schema part 2, 3.2.7.1.
func isDateTime(text []byte) bool {
	const form = "-99-99T99:99:99"
	text = bytes.TrimPrefix(text, []byte("-"))
	yearSize := bytes.IndexByte(text, '-')
	if yearSize < 4 || yearSize > 4 && text[0] == '0' || len(text) < yearSize+len(form) || !isDigits(text[:yearSize]) {
		return false
	}
	fields, rest := text[yearSize:yearSize+len(form)], text[yearSize+len(form):]
	year, _ := strconv.Atoi(string(text[:yearSize]))
	if year == 0 || !HasForm(fields, form) {
		return false
	}
	var fraction []byte
	if digits, ok := bytes.CutPrefix(rest, []byte(".")); ok {
		rest = bytes.TrimLeft(digits, "0123456789")
		fraction = digits[:len(digits)-len(rest)]
		if len(fraction) == 0 {
			return false
		}
	}
	return isDate(year, twoDigits(fields[1:]), twoDigits(fields[4:])) && isTime(fields[7:], fraction) && isZone(rest)
}

func twoDigits(text []byte) int { return int(text[0]-'0')*10 + int(text[1]-'0') }

func isDate(year, month, day int) bool {
	const leapCycle = 400
	return 1 <= month && month <= 12 && time.Date(year%leapCycle, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() == day
}

func isTime(clock, fraction []byte) bool {
	if string(clock) == "24:00:00" {
		return len(bytes.Trim(fraction, "0")) == 0
	}
	return twoDigits(clock) < 24 && twoDigits(clock[3:]) < 60 && twoDigits(clock[6:]) < 60
}

func isZone(zone []byte) bool {
	if HasForm(zone, "+99:99") || HasForm(zone, "-99:99") {
		return twoDigits(zone[4:]) < 60 && twoDigits(zone[1:])*60+twoDigits(zone[4:]) <= 14*60
	}
	return len(zone) == 0 || string(zone) == "Z"
}
