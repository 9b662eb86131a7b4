package paste

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"

	"locsniff/internal/siptrace"
)

// normalise undoes what terminals, loggers, editors and word processors do to text, and gives it LF line ends.
func normalise(text string) string {
	text = regexp.MustCompile("\x1b\\[[0-9;]*[mK]").ReplaceAllString(unescape(text), "")
	text = strings.NewReplacer("\u00a0", " ", "\u200b", "", "\u201c", `"`, "\u201d", `"`, "\u2018", "'", "\u2019", "'").Replace(text)
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "^M\n", "\n", `\r\n`+"\n", "\n").Replace(text)
	lines := strings.Split(text, "\n")
	unnumber(lines)
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " \t")
	}
	return strings.Join(lines, "\n")
}

// unescape takes messages out of JSON strings, or else out of a log that has put one on a single line.
func unescape(text string) string {
	var found []string
	for _, literal := range regexp.MustCompile(`"(?:[^"\\\n]|\\.)*\\(?:.|\n)(?:[^"\\\n]|\\.)*"`).FindAllString(text, -1) {
		var s string
		if json.Unmarshal([]byte(literal), &s) == nil && (siptrace.FindStart([]byte(s)) >= 0 || strings.HasPrefix(s, "<")) {
			found = append(found, s)
		}
	}
	line := strings.TrimSpace(text)
	switch {
	case found != nil:
		return strings.Join(found, "\n")
	case strings.Contains(line, "\n") || !strings.Contains(line, `\n`) && !strings.Contains(line, "#012"):
		return text
	}
	return strings.NewReplacer(`\r`, "\r", `\n`, "\n", `\t`, "\t", `\"`, `"`, `\\`, `\`, "#015", "\r", "#012", "\n", "#011", "\t").Replace(line)
}

// unnumber removes the line numbers of cat -n, grep -n or an editor, if every line has the next one.
func unnumber(lines []string) {
	numbered := regexp.MustCompile(`^ *(\d{1,9})(?:[\t:|-]| +|$)`)
	var bare []string
	for i, next := 0, 0; i < len(lines) && (i < len(lines)-1 || lines[i] != ""); i++ {
		m := numbered.FindStringSubmatch(lines[i])
		if m == nil {
			return
		}
		n, _ := strconv.Atoi(m[1])
		if i > 0 && n != next {
			return
		}
		bare, next = append(bare, lines[i][len(m[0]):]), n+1
	}
	if len(bare) > 2 {
		copy(lines, bare)
	}
}
