package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"locsniff/internal/hint"
	"locsniff/internal/table"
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
	row  table.Row

	keys  secrets
	users Texts
}

// shortestRow is the length of an ID and a key in base64.
const shortestRow = 30

var keyLike = regexp.MustCompile(`(?:[[:xdigit:]]{2}[: -]?){16}|[A-Za-z0-9+/]{22}==|[A-Za-z0-9+/]{43}=`)

// ReadTable reads a CSV key store from UTF-8 text. With an error, only the Table's Filled is set.
func ReadTable(file string, text []byte) (Table, error) {
	whole := withLF(text)
	found := table.FromText(strings.NewReader(whole), isHeader)
	if found == nil {
		return Table{}, &Problem{File: file, OtherKind: true, Advice: KindsAdvice,
			Cause: `not a key file: no header line names the columns "id" and "key"`}
	}
	t := tableReader{file: file}
	t.Rows = make([]Row, 0, min(strings.Count(whole, "\n")+1, len(text)/shortestRow))
	err := t.read(found)
	if err != nil {
		// Between spaces, an empty cell lets the next one pass for the key.
		return Table{Filled: t.Filled && !found.Header.Spaced || keyLike.Match(text)}, err
	}
	t.Filled = t.Filled || keyLike.Match(text) // in a comment, say
	return t.finish(), nil
}

// ReadWorkbook reads every sheet of an .xlsx file that has a key store's header.
// With an error, only the Table's Filled is set.
func ReadWorkbook(file string, content []byte) (Table, error) {
	sheets, err := table.FromWorkbook(content, isHeader)
	switch {
	case errors.Is(err, table.ErrNotWorkbook):
		return Table{}, &Problem{File: file, OtherKind: true, Cause: err.Error() + ", not a key file", Advice: hint.Of(err)}
	case err != nil:
		return Table{}, &Problem{File: file, OtherKind: !errors.Is(err, table.ErrDamaged), Cause: err.Error(), Advice: hint.Of(err)}
	case len(sheets) == 0:
		return Table{}, &Problem{File: file, OtherKind: true, Advice: KindsAdvice,
			Cause: `not a key file: no sheet of the workbook has a row that names the columns "id" and "key"`}
	}
	var t tableReader
	for _, sheet := range sheets {
		t.file = file
		if sheet.SheetNumber > 1 {
			t.file = fmt.Sprintf("%s[sheet %d]", file, sheet.SheetNumber) // its name is the file's content, which is never quoted
		}
		err = t.read(sheet)
		if err != nil {
			return Table{Filled: t.Filled}, err
		}
	}
	t.file = file
	return t.finish(), nil
}

func (t *tableReader) read(found *table.Table) error {
	for _, title := range found.Titles {
		t.line = title.Line
		if !title.IsComment() && keyLike.Match(bytes.Join(title.Cells, []byte(" "))) {
			t.warn("skipped, because it is above the header")
		}
	}
	t.line = found.Header.Line
	h, _ := parseHeader(found.Header)
	err := t.setHeader(h)
	if err != nil {
		return err
	}
	var cells []string
	for row, err := range found.Rows {
		if err != nil {
			return &Problem{File: t.file, Cause: err.Error(), Advice: hint.Of(err)}
		}
		if row.IsComment() {
			continue
		}
		t.row, t.line, cells = row, row.Line, cells[:0]
		for i, cell := range row.Cells {
			if found.SheetNumber == 0 && hidesRows(cell) {
				return &Problem{File: t.file, Line: t.line, Cause: "a quotation mark is not closed, and hides the rows after it"}
			}
			cells = append(cells, row.Code(i))
		}
		err = t.readRow(cells)
		if err != nil {
			return err
		}
	}
	return nil
}

// hidesRows reports whether a cell of several lines has swallowed a row with a key.
func hidesRows(cell []byte) bool {
	_, later, _ := bytes.Cut(cell, []byte("\n"))
	return bytes.ContainsAny(later, ",;\t|") && keyLike.Match(later)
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

func (t *tableReader) readRow(cells []string) error {
	if last := len(cells) - 1; strings.Contains(cells[last], " #") {
		value, _, _ := strings.Cut(cells[last], " #")
		cells[last] = table.Clean(value)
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
	h, isHeader := parseHeader(t.row)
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
	return t.row.IsNumber(t.position[c]) && !notDigit.MatchString(t.cell(cells, c))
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
