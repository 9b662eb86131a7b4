package keyfile

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// TypeNames holds the name of each purpose, the top four bits of a key ID.
var TypeNames = [...]string{"GMK", "PCK", "CSK", "SPK", "MKFC", "MSCCK", "MuSiK"}

// A Row is one key of a store.
type Row struct {
	File string // with the sheet, if that is not a workbook's first
	Line int
	Type uint8 // as the row says, else the ID's purpose
	ID   uint32
	Key  Secret
	User string
	RAND []byte // of the MIKEY message that carried the key; often absent
}

// A Table is the content of a key store.
type Table struct {
	Rows     []Row
	Warnings []error
	// Filled is set where somebody has entered a key, be it readable or not.
	Filled bool
}

type tableReader struct {
	Table
	header
	file string
	line int
	// isNumber tells how a workbook stores a cell of the current row. It is nil for CSV.
	isNumber func(column) bool

	keys  secrets
	users Texts
}

// shortestRow is the length of an ID and a key in base64.
const shortestRow = 30

var keyLike = regexp.MustCompile(`(?:[[:xdigit:]]{2}[: -]?){16}|[A-Za-z0-9+/]{22}==|[A-Za-z0-9+/]{43}=`)

// ReadTable reads a CSV key store from UTF-8 text. With an error, only the Table's Filled is set.
func ReadTable(file string, text []byte) (Table, error) {
	whole := withLF(text)
	lines := strings.SplitN(whole, "\n", longestTitle+1)
	at, delimiter, h := findHeader(lines)
	if at < 0 {
		return Table{}, &Problem{File: file, OtherKind: true, Advice: KindsAdvice,
			Cause: `not a key file: no header line names the columns "id" and "key"`}
	}
	t := tableReader{file: file}
	t.Rows = make([]Row, 0, min(strings.Count(whole, "\n")+1, len(text)/shortestRow))
	for i, line := range lines[:at] {
		t.line = i + 1
		t.skipTitle(line)
	}
	t.line = at + 1
	err := t.setHeader(h)
	if err == nil {
		err = t.readRows(onlyRows(whole, at), delimiter)
	}
	if err != nil {
		// Between spaces, an empty cell lets the next one pass for the key.
		return Table{Filled: t.Filled && delimiter != ' ' || keyLike.Match(text)}, err
	}
	t.Filled = t.Filled || keyLike.Match(text) // in a comment, say
	return t.finish(), nil
}

// onlyRows leaves out comments, and all up to the header. Their line ends stay, so that the rows keep their numbers.
func onlyRows(text string, header int) io.Reader {
	var pieces []io.Reader
	from, at, number := 0, 0, 0
	for line := range strings.Lines(text) {
		if content := strings.TrimSuffix(line, "\n"); number <= header || isComment(content) {
			pieces, from = append(pieces, strings.NewReader(text[from:at])), at+len(content)
		}
		at, number = at+len(line), number+1
	}
	return io.MultiReader(append(pieces, strings.NewReader(text[from:]))...)
}

func (t *tableReader) skipTitle(line string) {
	if !isComment(line) && keyLike.MatchString(line) {
		t.warn("skipped, because it is above the header")
	}
}

func (t *tableReader) finish() Table {
	if len(t.Rows) == 0 {
		t.line = 0
		t.warn("the table has no key")
	}
	return t.Table
}

func (t *tableReader) warn(cause string) {
	t.Warnings = append(t.Warnings, &Problem{File: t.file, Line: t.line, Cause: cause})
}

func (t *tableReader) refuse(cause error) error {
	p := &Problem{File: t.file, Line: t.line, Cause: cause.Error(),
		Advice: "a row needs an id of 8 hex digits and a key of 32 or 64; base64 works for both"}
	if _, ok := errors.AsType[errMangled](cause); ok {
		p.Advice = "enter it again from its source with 0x in front, or in a column formatted as text"
	}
	return p
}

func (t *tableReader) setHeader(h header) error {
	t.header = h
	if h.repeated != "" {
		return &Problem{File: t.file, Line: t.line, Cause: fmt.Sprintf("two columns are named %q", h.repeated), Advice: "rename one of them"}
	}
	return nil
}

func (t *tableReader) readRows(text io.Reader, delimiter rune) error {
	r := newReader(text, delimiter)
	r.ReuseRecord = true
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return &Problem{File: t.file, Cause: err.Error()}
		}
		t.line, _ = r.FieldPos(0)
		for i, cell := range cells {
			if _, later, ok := strings.Cut(cell, "\n"); ok && strings.ContainsRune(later, delimiter) && keyLike.MatchString(later) {
				return &Problem{File: t.file, Line: t.line, Cause: "a quotation mark is not closed, and hides the rows after it"}
			}
			cells[i] = clean(cell)
		}
		if err := t.readRow(cells); err != nil {
			return err
		}
	}
}

func (t *tableReader) readRow(cells []string) error {
	if last := len(cells) - 1; strings.Contains(cells[last], " #") {
		value, _, _ := strings.Cut(cells[last], " #")
		cells[last] = clean(value)
	}
	keyCell := t.cell(cells, columnKey)
	key, err := parseKey(keyCell)
	if err == nil && t.storedAsNumber(cells, columnKey) {
		err = errRoundedKey
	}
	if err == nil {
		t.Filled = true
		return t.addRow(cells, key)
	}
	filled := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" }))
	h, isHeader := parseHeader(cells)
	t.Filled = t.Filled || keyCell != "" && !isHeader
	switch {
	case isHeader: // of a second table, as when files are joined
		return t.setHeader(h)
	case filled == 0:
	case filled == 1 && t.cell(cells, columnID) == "":
		t.warn("skipped, because it has neither an id nor a key")
	case keyCell == "":
		t.warn("skipped, because its key is empty")
	case slices.ContainsFunc(cells, func(cell string) bool { return octets(cell, 16, 32) != nil && cell != keyCell }):
		return t.refuse(fmt.Errorf("%w, but another cell looks like one; are the columns swapped?", err))
	default:
		return t.refuse(err)
	}
	return nil
}

func (t *tableReader) addRow(cells []string, key []byte) error {
	typeCell, user := t.cell(cells, columnType), t.cell(cells, columnUser)
	declared := slices.IndexFunc(TypeNames[:], func(name string) bool { return strings.EqualFold(name, typeCell) })
	id, repaired, err := parseID(t.cell(cells, columnID), declared <= 0)
	if err != nil {
		return t.refuse(err)
	}
	if !strings.Contains(user, "@") && (LooksLikeKey(user) || keyLike.MatchString(user) && !strings.HasPrefix(user, "urn:")) {
		return t.refuse(errors.New("the user looks like a key; are the columns swapped?"))
	}
	switch {
	case id&0xff == 0 && t.storedAsNumber(cells, columnID):
		t.warn(fmt.Sprintf("the id is stored as a number; read as %08x, but an id with an e, such as 123456e2, also becomes a number that ends in 00", id))
	case repaired:
		t.warn(fmt.Sprintf("the id was written as a number; read as %08x", id))
	}
	purpose := int(id >> 28)
	switch {
	case declared >= 0 && declared != purpose:
		t.warn(fmt.Sprintf("the type is %s, whose ids start with %x, but the id starts with %x", TypeNames[declared], declared, purpose))
		purpose = declared
	case declared < 0 && typeCell != "" && !strings.EqualFold(typeCell, "unknown"):
		t.warn("the type is none of " + strings.Join(TypeNames[:], ", ") + "; the id's first digit gives it instead")
	}
	// The user is copied, so that the rest of its line, with the key's digits, is not kept too.
	t.Rows = append(t.Rows, Row{t.file, t.line, uint8(purpose), id, t.keys.keep(key), t.users.Join(user), t.rand(cells)})
	return nil
}

// storedAsNumber reports whether a workbook holds the digits of a cell as a number, and not as they were typed.
func (t *tableReader) storedAsNumber(cells []string, c column) bool {
	return t.isNumber != nil && !notDigit.MatchString(t.cell(cells, c)) && t.isNumber(c)
}

func (t *tableReader) rand(cells []string) []byte {
	cell := t.cell(cells, columnRAND)
	if cell == "" {
		return nil
	}
	digits, _ := hexDigits(cell)
	rand, err := hex.DecodeString(digits)
	if err != nil || t.storedAsNumber(cells, columnRAND) {
		t.warn("the rand is not text of hex digits, so the key opens no floor control")
		return nil
	}
	return rand
}
