package export

import (
	"strings"

	"github.com/mattn/go-runewidth"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/textenc"
)

// Clean strips what could act on a terminal: control characters, C1 too, and the
// marks that reorder text. White space becomes a space, and invalid UTF-8 a U+FFFD.
func Clean(s string) string {
	if isPlain(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t' || r == '\n' || r == '\r' || r == '\u2028' || r == '\u2029':
			return ' '
		case textenc.IsControl(r):
			return -1
		}
		return r
	}, s)
}

func join[T ~string](items []T, separator string) string { return record.Join(items, separator) }

// decimal returns a number with one to six places.
func decimal(x float64, places int) string { return string(record.AppendDecimal(nil, x, places)) }

func isPlain(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// width is the number of terminal cells that clean text takes.
func width(s string) int {
	if isPlain(s) {
		return len(s)
	}
	return cellWidths.StringWidth(s)
}

// cellWidths ignores the locale, so that output is the same everywhere.
var cellWidths = &runewidth.Condition{StrictEmojiNeutral: true}

// ink is an ANSI text attribute.
type ink string

const (
	noInk  ink = ""
	bold   ink = "\x1b[1m"
	faint  ink = "\x1b[2m"
	red    ink = "\x1b[1;31m"
	green  ink = "\x1b[32m"
	yellow ink = "\x1b[33m"
)

const plainInk = "\x1b[0m"

func (s Style) paint(i ink, text string) string {
	if !s.Colour || i == noInk || text == "" {
		return text
	}
	return string(i) + text + plainInk
}
