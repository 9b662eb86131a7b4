package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/orisano/gosax"

	"locsniff/internal/hint"
)

// This file reads the parts of an .xlsx file (ECMA-376 part 1, 18.2 and 18.4), and sheet.go its cells. It doesn't use
// excelize, which builds a whole sheet in memory to tell a number from text: gigabytes, for a small file of many cells.

// The limits on a workbook.
const (
	maxUnpacked = 512 << 20
	// maxRatio bounds how many times its own size a workbook of over freeUnpacked may unpack to. Real ones reach about 20.
	maxRatio, freeUnpacked = 100, 4 << 20
	maxCells               = 50_000_000
	maxSheets              = 1000
	// maxToken bounds a tag or a text. Excel allows a cell 32,767 characters.
	maxToken = 1 << 20
)

// The errors of a workbook.
var (
	ErrNotWorkbook = hint.With(errors.New("this is a zip archive, or a workbook that is not .xlsx"),
		"unpack an archive, and save an .ods or .xlsb workbook as .xlsx or CSV")
	errCutShort     = hint.With(errors.New("the workbook or zip archive is damaged or cut short"), "copy the file again, whole")
	ErrDamaged      = hint.With(errors.New("the workbook is damaged"), "save it again, as .xlsx or as CSV")
	errTooManyCells = overLimit("%d million cells, or %d MiB in them", maxCells/1_000_000, maxUnpacked>>20)
	errTooDense     = overLimit("%d times its own size unpacked", maxRatio)
)

func overLimit(format string, args ...any) error {
	return hint.With(fmt.Errorf("the workbook is over the limit of "+format, args...), "save the sheet that is needed as CSV")
}

type workbook struct {
	// parts holds the files of the archive that haven't been read, by their names in lower case.
	parts map[string]*zip.File
	// folder is that of workbook.xml.
	folder   string
	from1904 bool
	// shared holds the texts that cells refer to by number, one after another, and sharedEnds where each ends.
	shared     []byte
	sharedEnds []uint32
	// cells and cellBytes count what has been read, towards the limits.
	cells, cellBytes int
	// room is what the workbook may unpack to, by its size.
	room int
}

type sheetEntry struct{ name, part string }

// FromWorkbook returns a table for each sheet of an .xlsx file that has a header.
func FromWorkbook(content []byte, tests ...Test) ([]*Table, error) {
	w, err := openWorkbook(content)
	if err != nil {
		return nil, err
	}
	sheets, err := w.readIndex()
	if err != nil {
		return nil, err
	}
	var tables []*Table
	for i, s := range sheets {
		if s.part == "" { // Excel lists old macro sheets so
			continue
		}
		part := w.take(s.part)
		if part == nil {
			return nil, ErrDamaged
		}
		t, err := w.findTable(part, tests)
		if err != nil {
			return nil, err
		}
		if t != nil {
			t.Sheet, t.SheetNumber, t.From1904 = s.name, i+1, w.from1904
			tables = append(tables, t)
		}
	}
	return tables, nil
}

// openWorkbook goes by the sizes in the archive's directory, which archive/zip holds each part to.
func openWorkbook(content []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errCutShort
	}
	w := &workbook{parts: map[string]*zip.File{}, room: max(freeUnpacked, maxRatio*min(len(content), maxUnpacked/maxRatio+1))}
	var unpacked uint64
	for _, part := range archive.File {
		name := strings.TrimPrefix(strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")), "/")
		w.parts[name] = part
		if path.Base(name) == "workbook.xml" && strings.Count(name, "/") <= 1 {
			w.folder = path.Dir(name)
		}
		unpacked += min(part.UncompressedSize64, maxUnpacked+1)
	}
	switch {
	case w.folder == "":
		return nil, ErrNotWorkbook
	case unpacked > maxUnpacked:
		return nil, overLimit("%d MiB unpacked", maxUnpacked>>20)
	case unpacked > uint64(w.room):
		return nil, errTooDense
	}
	return w, nil
}

// take returns a part once only, so that a workbook can't have one large part read for each of many sheets.
func (w *workbook) take(name string) *zip.File {
	part := w.parts[name]
	delete(w.parts, name)
	return part
}

// readIndex returns the sheets in order, and reads the texts that they share.
func (w *workbook) readIndex() (sheets []sheetEntry, err error) {
	targets, sharedPart := map[string]string{}, ""
	err = walk(w.take(path.Join(w.folder, "_rels/workbook.xml.rels")), func(tag tag) bool {
		if tag.opens("Relationship") {
			target := strings.ToLower(string(tag.attribute("Target")))
			if !path.IsAbs(target) {
				target = path.Join("/", w.folder, target)
			}
			target = path.Clean(target)[1:]
			targets[string(tag.attribute("Id"))] = target
			if bytes.HasSuffix(tag.attribute("Type"), []byte("/sharedStrings")) {
				sharedPart = target
			}
		}
		return len(targets) <= 2*maxSheets
	})
	if err != nil {
		return nil, err
	}
	err = walk(w.take(path.Join(w.folder, "workbook.xml")), func(tag tag) bool {
		switch {
		case tag.opens("workbookPr"):
			value := string(tag.attribute("date1904"))
			w.from1904 = value == "1" || value == "true"
		case tag.opens("sheet"):
			sheets = append(sheets, sheetEntry{string(tag.attribute("name")), targets[string(tag.attribute("id"))]})
		}
		return len(sheets) <= maxSheets
	})
	switch {
	case err != nil:
		return nil, err
	case len(sheets) > maxSheets:
		return nil, overLimit("%d sheets", maxSheets)
	case w.parts[sharedPart] == nil:
		return sheets, nil
	}
	return sheets, w.readShared(w.take(sharedPart))
}

func (w *workbook) readShared(part *zip.File) error {
	err := walk(part, func(tag tag) bool {
		switch {
		case tag.closes("t"):
			w.shared = append(w.shared, tag.text...)
		case tag.closes("si"):
			w.sharedEnds = append(w.sharedEnds, uint32(len(w.shared)))
		}
		return len(w.sharedEnds) <= maxCells
	})
	if len(w.sharedEnds) > maxCells {
		return errTooManyCells
	}
	return err
}

// tag is the start or the end of an XML element. Its bytes are valid only during the call that gets it.
type tag struct {
	name, attributes []byte
	isEnd            bool
	// text is what stands between an end and the tag before it.
	text []byte
}

func (t tag) opens(name string) bool  { return !t.isEnd && string(t.name) == name }
func (t tag) closes(name string) bool { return t.isEnd && string(t.name) == name }

func (t tag) attribute(name string) []byte {
	for rest := t.attributes; len(rest) > 0; {
		a, after, err := gosax.NextAttribute(rest)
		if err != nil || len(a.Value) < len(`""`) {
			return nil
		}
		if string(localName(a.Key)) == name {
			value, _ := gosax.Unescape(a.Value[1 : len(a.Value)-1]) // a damaged value is no value
			return value
		}
		rest = after
	}
	return nil
}

func localName(name []byte) []byte { return name[bytes.IndexByte(name, ':')+1:] }

// walk passes a part's tags to visit until that returns false. It leaves out phonetic hints (rPh), which are no part of a text.
func walk(part *zip.File, visit func(tag) bool) error {
	if part == nil {
		return ErrDamaged
	}
	content, err := part.Open()
	if err != nil {
		return ErrDamaged
	}
	defer content.Close()
	token := &io.LimitedReader{R: content}
	events := gosax.NewReaderSize(token, 32<<10)
	events.EmitSelfClosingTag = true
	var text []byte
	depth, phonetic := 0, false
	for {
		token.N = maxToken
		e, err := events.Event()
		if err != nil || token.N == 0 || len(text) > maxToken || e.Type() == gosax.EventEOF && depth != 0 {
			return ErrDamaged
		}
		switch e.Type() {
		case gosax.EventEOF:
			return nil
		case gosax.EventText:
			plain, err := gosax.Unescape(e.Bytes)
			if err != nil {
				return ErrDamaged
			}
			text = append(text, plain...)
		case gosax.EventCData:
			text = append(text, bytes.TrimSuffix(bytes.TrimPrefix(e.Bytes, []byte("<![CDATA[")), []byte("]]>"))...)
		case gosax.EventStart, gosax.EventEnd:
			name, attributes := gosax.Name(e.Bytes)
			t := tag{localName(name), attributes, e.Type() == gosax.EventEnd, text}
			depth++
			if t.isEnd {
				depth -= 2
			}
			phonetic = t.opens("rPh") || phonetic && !t.closes("rPh")
			if !phonetic && !visit(t) {
				return nil
			}
			text = text[:0]
		}
	}
}
