package textenc

import (
	"strings"
	"unicode"
)

// IsControl reports whether a character could act on a terminal, or hide or reorder the text around it.
func IsControl(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r)
}

// StripControls removes the control characters but for tabs and line ends. Invalid UTF-8 becomes U+FFFD.
func StripControls(s string) string {
	return strings.Map(func(r rune) rune {
		if IsControl(r) && r != '\t' && r != '\n' && r != '\r' {
			return -1
		}
		return r
	}, s)
}

// Printable puts U+FFFD for invalid UTF-8, for control characters, and for the two that XML 1.0 forbids besides.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
