package keyfile

import "locsniff/internal/table"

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
var columnNames = [columnCount]table.Names{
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

func parseHeader(row table.Row) (h header, ok bool) {
	positions, repeated := table.Find(row, columnNames[:columnRAND]...)
	rand, _ := table.Find(row, columnNames[columnRAND]) // a store may have had two such columns before they were read
	h = header{[columnCount]int(append(positions, rand...)), repeated}
	return h, h.position[columnID] >= 0 && h.position[columnKey] >= 0
}

func isHeader(row table.Row) bool {
	_, ok := parseHeader(row)
	return ok && (!row.Spaced || len(row.Cells) <= int(columnCount)) // more is a sentence
}

func (h *header) cell(cells []string, c column) string {
	if i := h.position[c]; i >= 0 && i < len(cells) {
		return cells[i]
	}
	return ""
}
