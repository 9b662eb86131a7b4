package keyfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// TypeNames holds the name of each purpose, the top four bits of a key ID.
var TypeNames = [...]string{"GMK", "PCK", "CSK", "SPK", "MKFC", "MSCCK", "MuSiK"}

// A Row is one key of a CSV store.
type Row struct {
	Line int
	Type uint8 // as the row says, else the ID's purpose
	ID   uint32
	Key  Secret
	User string
}

type table struct {
	header
	file     string
	line     int
	rows     []Row
	warnings []error
}

var keyLike = regexp.MustCompile(`(?:[[:xdigit:]]{2}[: -]?){16}|[A-Za-z0-9+/]{22}==|[A-Za-z0-9+/]{43}=`)

// ReadTable reads a CSV key store from UTF-8 text.
func ReadTable(file string, text []byte) (rows []Row, warnings []error, err error) {
	lines := strings.Split(withLF(text), "\n")
	at, delimiter, h := findHeader(lines)
	if at < 0 {
		return nil, nil, &Problem{File: file, OtherKind: true, Advice: KindsAdvice,
			Cause: `not a key file: no header line names the columns "id" and "key"`}
	}
	t := table{file: file, line: at + 1}
	if err := t.setHeader(h); err != nil {
		return nil, nil, err
	}
	// Lines are blanked, not removed, so that the rest keep their numbers.
	for i, line := range lines {
		if i < at && !isComment(line) && keyLike.MatchString(line) {
			t.line = i + 1
			t.warn("skipped, because it is above the header")
		}
		if i <= at || isComment(line) {
			lines[i] = ""
		}
	}
	if err := t.readRows(strings.Join(lines, "\n"), delimiter); err != nil {
		return nil, nil, err
	}
	if len(t.rows) == 0 {
		t.line = 0
		t.warn("the table has no key")
	}
	return t.rows, t.warnings, nil
}

func (t *table) warn(cause string) {
	t.warnings = append(t.warnings, &Problem{File: t.file, Line: t.line, Cause: cause})
}

func (t *table) refuse(cause error) error {
	p := &Problem{File: t.file, Line: t.line, Cause: cause.Error(),
		Advice: "a row needs an id of 8 hex digits and a key of 32 or 64; base64 works for both"}
	if _, ok := errors.AsType[errMangled](cause); ok {
		p.Advice = "enter it again from its source with 0x in front, or in a column formatted as text"
	}
	return p
}

func (t *table) setHeader(h header) error {
	if t.header = h; h.repeated != "" {
		return &Problem{File: t.file, Line: t.line, Cause: fmt.Sprintf("two columns are named %q", h.repeated), Advice: "rename one of them"}
	}
	return nil
}

func (t *table) readRows(text string, delimiter rune) error {
	r := newReader(text, delimiter)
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

func (t *table) readRow(cells []string) error {
	if last := len(cells) - 1; strings.Contains(cells[last], " #") {
		value, _, _ := strings.Cut(cells[last], " #")
		cells[last] = clean(value)
	}
	filled := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" }))
	keyCell := t.cell(cells, columnKey)
	key, err := parseKey(keyCell)
	if err == nil {
		return t.addRow(cells, key)
	}
	switch h, isHeader := parseHeader(cells); {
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

func (t *table) addRow(cells []string, key []byte) error {
	typeCell, user := t.cell(cells, columnType), t.cell(cells, columnUser)
	declared := slices.IndexFunc(TypeNames[:], func(name string) bool { return strings.EqualFold(name, typeCell) })
	id, repaired, err := parseID(t.cell(cells, columnID), declared <= 0)
	if err != nil {
		return t.refuse(err)
	}
	if !strings.Contains(user, "@") && (LooksLikeKey(user) || keyLike.MatchString(user) && !strings.HasPrefix(user, "urn:")) {
		return t.refuse(errors.New("the user looks like a key; are the columns swapped?"))
	}
	if repaired {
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
	t.rows = append(t.rows, Row{t.line, uint8(purpose), id, NewSecret(key), user})
	return nil
}
