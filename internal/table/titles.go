package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Names lists the titles that a column may have, in lower case and without spaces or punctuation: "keyid".
// Where a header has two of them, such as "ID" and "Key ID", the earlier one here wins.
type Names []string

// maxTitle is the length of the longest title, in bytes.
const maxTitle = 1000

var remark = regexp.MustCompile(`[(\[].*[)\]]`)

// Find returns the position of each column in a header, or -1. A remark in brackets, as in "Key (hex)",
// is no part of a title. Repeated is a title that stands twice, so that either column could be meant.
func Find(header Row, columns ...Names) (positions []int, repeated string) {
	titles := make([]string, len(header.Cells))
	for i := range titles {
		if len(header.Cells[i]) > 0 && len(header.Cells[i]) <= maxTitle {
			titles[i] = strings.Map(letterOrDigit, remark.ReplaceAllString(header.Code(i), ""))
		}
	}
	positions = slices.Repeat([]int{-1}, len(columns))
	for c, names := range columns {
		found := slices.IndexFunc(names, func(name string) bool { return slices.Contains(titles, name) })
		if found < 0 {
			continue
		}
		positions[c] = slices.Index(titles, names[found])
		if slices.Contains(titles[positions[c]+1:], names[found]) {
			repeated = names[found]
		}
	}
	return positions, repeated
}

func letterOrDigit(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return unicode.ToLower(r)
	}
	return -1
}
