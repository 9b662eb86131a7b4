package keyfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxUnpacked is the limit on a workbook's parts together, since a small zip file can hold gigabytes.
const maxUnpacked = 128 << 20

// ReadWorkbook reads every sheet of an .xlsx file that has a key store's header.
// With an error, only the Table's Filled is set.
func ReadWorkbook(file string, content []byte) (Table, error) {
	if err := checkArchive(file, content); err != nil {
		return Table{}, err
	}
	// With both limits equal, excelize puts no part in a temporary file, where keys must not go.
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return Table{}, damagedWorkbook(file)
	}
	defer book.Close()

	r := sheetReader{book: book}
	for i, name := range book.GetSheetList() {
		r.file, r.sheet = file, name
		if i > 0 {
			r.file = fmt.Sprintf("%s[sheet %d]", file, i+1) // its name is the file's content, which is never quoted
		}
		if err := r.readSheet(); err != nil {
			return Table{Filled: r.Filled}, err
		}
	}
	if !r.foundHeader {
		return Table{}, &Problem{File: file, OtherKind: true, Advice: KindsAdvice,
			Cause: `not a key file: no sheet of the workbook has a row that names the columns "id" and "key"`}
	}
	r.file = file
	return r.finish(), nil
}

// damagedWorkbook stands for the library's errors, which may quote a cell.
func damagedWorkbook(file string) error {
	return &Problem{File: file, Cause: "the workbook is damaged", Advice: "save it again, as .xlsx or as CSV"}
}

// checkArchive goes by the sizes in the archive's directory, which archive/zip holds each part to.
func checkArchive(file string, content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return &Problem{File: file, OtherKind: true, Cause: "the workbook or zip archive is damaged or cut short", Advice: "copy the .xlsx file again, whole"}
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml") }) {
		return &Problem{File: file, OtherKind: true, Cause: "this is a zip archive, or a workbook that is not .xlsx, not a key file",
			Advice: "unpack an archive, and save an .ods or .xlsb workbook as .xlsx or CSV"}
	}
	room := uint64(maxUnpacked)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return &Problem{File: file, OtherKind: true, Advice: "save the sheet with the keys as CSV",
				Cause: fmt.Sprintf("the workbook is over the limit of %d MiB unpacked", maxUnpacked>>20)}
		}
		room -= part.UncompressedSize64
	}
	return nil
}

type sheetReader struct {
	tableReader
	book        *excelize.File
	sheet       string
	foundHeader bool
}

func (r *sheetReader) readSheet() error {
	rows, err := r.book.Rows(r.sheet)
	if err != nil {
		return damagedWorkbook(r.file)
	}
	defer rows.Close()
	r.isNumber = r.holdsNumber
	belowHeader := false
	for r.line = 1; rows.Next() && (belowHeader || r.line <= longestTitle); r.line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true}) // a cell's format may hide digits
		if err != nil {
			return damagedWorkbook(r.file)
		}
		if belowHeader {
			err = r.readSheetRow(cells)
		} else {
			belowHeader, err = r.readTitle(cells)
		}
		if err != nil {
			return err
		}
	}
	if rows.Error() != nil || belowHeader && !r.wellFormed() {
		return damagedWorkbook(r.file)
	}
	return nil
}

// wellFormed makes excelize decode the whole sheet, since its Rows end without an error at a fault in the XML.
func (r *sheetReader) wellFormed() bool {
	_, err := r.book.GetCellType(r.sheet, "A1")
	return err == nil
}

// readTitle reads a row above the keys, and reports whether it is the header.
func (r *sheetReader) readTitle(cells []string) (isHeader bool, err error) {
	h, isHeader := parseHeader(cells)
	if isHeader {
		r.foundHeader = true
		return true, r.setHeader(h)
	}
	r.skipTitle(strings.Join(cells, ","))
	return false, nil
}

func (r *sheetReader) readSheetRow(cells []string) error {
	if len(cells) == 0 || isComment(cells[0]) {
		return nil
	}
	for i := range cells {
		cells[i] = clean(cells[i])
	}
	return r.readRow(cells)
}

// holdsNumber reports whether a cell of the current row is stored as a number, and not as text.
func (r *sheetReader) holdsNumber(c column) bool {
	name, err := excelize.CoordinatesToCellName(r.position[c]+1, r.line)
	if err != nil {
		return false
	}
	kind, err := r.book.GetCellType(r.sheet, name)
	return err == nil && (kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset)
}
