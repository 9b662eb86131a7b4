// Package formula tells which text a spreadsheet would run when it opens a CSV file.
package formula

import (
	"strconv"
	"strings"
)

// WouldRun reports whether a spreadsheet would take text for a formula, so that
// it needs a leading apostrophe. A plain number is no formula.
func WouldRun(text string) bool {
	text = strings.TrimLeft(text, " ")
	if text == "" || !strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err != nil || strings.Trim(text[1:], "0123456789.") != ""
}
