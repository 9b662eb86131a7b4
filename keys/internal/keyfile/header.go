package keyfile

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

type column int

const (
	columnID column = iota
	columnKey
	columnType
	columnUser
	columnRAND
	columnCount
)

// columnNames lists each column's names. Where a header has two of them, such
// as "ID" and "Key ID", the earlier name here wins.
var columnNames = [columnCount][]string{
	columnID:   {"keyid", "keyidentifier", "keyname", "kid", "xpkid", "cskid", "spkid", "gmkid", "pckid", "id"},
	columnKey:  {"key", "keyvalue", "keyhex", "hexkey", "keymaterial", "secret", "xpk", "csk", "spk", "gmk", "pck"},
	columnType: {"keytype", "type", "purpose", "kind"},
	columnUser: {"user", "mcserviceid", "mcid", "mcpttid", "mcdataid", "mcvideoid", "useruri", "userid", "identity", "uri", "username"},
	columnRAND: {"rand", "mikeyrand"},
}

// A header gives the position of each column, or -1.
type header struct {
	position [columnCount]int
	repeated string // a column that is named twice
}

var remark = regexp.MustCompile(`[(\[].*[)\]]`)

func parseHeader(cells []string) (h header, ok bool) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, remark.ReplaceAllString(clean(cell), ""))
	}
	for c, known := range columnNames {
		for _, name := range known {
			h.position[c] = slices.Index(names, name)
			if h.position[c] >= 0 {
				if column(c) != columnRAND && slices.Contains(names[h.position[c]+1:], name) {
					h.repeated = name
				}
				break
			}
		}
	}
	return h, h.position[columnID] >= 0 && h.position[columnKey] >= 0
}

func (h *header) cell(cells []string, c column) string {
	if i := h.position[c]; i >= 0 && i < len(cells) {
		return cells[i]
	}
	return ""
}

// longestTitle is how many lines may stand above the header.
const longestTitle = 200

// findHeader returns the index of the header line, or -1, and its delimiter.
// Trying each delimiter makes Excel's "sep=" line just another title.
func findHeader(lines []string) (index int, delimiter rune, h header) {
	lines = lines[:min(len(lines), longestTitle)]
	for _, commented := range []bool{false, true} {
		for _, delimiter := range ",;\t| " {
			for i, line := range lines {
				if isComment(line) != commented {
					continue
				}
				cells, _ := newReader(strings.NewReader(strings.TrimLeft(line, " ")), delimiter).Read()
				h, ok := parseHeader(cells)
				if ok && (delimiter != ' ' || len(cells) <= int(columnCount)) { // more is a sentence
					return i, delimiter, h
				}
			}
		}
	}
	return -1, 0, h
}

func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t\"\u00a0")
	return strings.HasPrefix(line, "#") && !formulaError.MatchString(line) || strings.HasPrefix(line, "// ")
}

func newReader(text io.Reader, delimiter rune) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes = delimiter, -1, true
	r.TrimLeadingSpace = delimiter != '\t' // it would swallow empty cells
	return r
}
