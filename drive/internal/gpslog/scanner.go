package gpslog

import (
	"math"
	"strings"
)

// scanner takes numbers and words from the front of a text. To look ahead, copy it.
type scanner struct{ rest []byte }

func (s *scanner) done() bool { return len(s.rest) == 0 }

func (s *scanner) skip(c byte) bool {
	found := !s.done() && s.rest[0] == c
	if found {
		s.rest = s.rest[1:]
	}
	return found
}

// skipAny passes over all leading bytes that are in the set, and reports whether there was one.
func (s *scanner) skipAny(set string) bool {
	n := 0
	for n < len(s.rest) && strings.IndexByte(set, s.rest[n]) >= 0 {
		n++
	}
	s.rest = s.rest[n:]
	return n > 0
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// number reads digits. A value that is too large for an int becomes the largest.
func (s *scanner) number() (value, digits int) {
	for ; digits < len(s.rest) && isDigit(s.rest[digits]); digits++ {
		if value >= math.MaxInt/10 {
			value = math.MaxInt
		} else {
			value = value*10 + int(s.rest[digits]-'0')
		}
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// fraction reads a decimal point or comma and its digits, if they follow.
func (s *scanner) fraction() float64 {
	if len(s.rest) < 2 || s.rest[0] != '.' && s.rest[0] != ',' || !isDigit(s.rest[1]) {
		return 0
	}
	const significant = 15
	value, n := 0, 1
	for ; n < len(s.rest) && isDigit(s.rest[n]); n++ {
		if n <= significant {
			value = value*10 + int(s.rest[n]-'0')
		}
	}
	s.rest = s.rest[n:]
	return float64(value) / math.Pow10(min(n-1, significant))
}

// word reads ASCII letters.
func (s *scanner) word() []byte {
	n := 0
	for n < len(s.rest) && isLetter(s.rest[n]) {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return word
}
