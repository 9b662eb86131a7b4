package hint

import (
	"regexp"
	"strings"
)

// plainWord matches what no shell gives a meaning to.
var plainWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// Quote returns text as one word of a command line, for a hint that offers a command to paste into a POSIX shell.
func Quote[T ~string](text T) string {
	word := string(text)
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
