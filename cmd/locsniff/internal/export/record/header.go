package record

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// Columns returns the column names of a file that this package may have written, in any format, or nil.
// It reads them only as they are written here, so a file that a spreadsheet has saved again may have none.
func Columns(file *io.SectionReader) []string {
	for _, spec := range formats {
		if spec.columns == nil {
			continue
		}
		if columns := spec.columns(file); len(columns) > 0 {
			return columns
		}
	}
	return nil
}

// longestHeader bounds what is read to find the columns.
const longestHeader = 64 << 10

func head(r io.Reader) []byte {
	start, _ := io.ReadAll(io.LimitReader(r, longestHeader)) // a damaged file is told by what it has
	return start
}

func firstLine(file *io.SectionReader) []byte {
	line, _, _ := bytes.Cut(head(io.NewSectionReader(file, 0, file.Size())), []byte("\n"))
	return line
}

var csvHeader = regexp.MustCompile(`^[a-z0-9_,]+$`)

func csvColumns(file *io.SectionReader) []string {
	line := firstLine(file)
	if !csvHeader.Match(line) {
		return nil
	}
	return strings.Split(string(line), ",")
}

func jsonColumns(file *io.SectionReader) []string {
	object := json.NewDecoder(bytes.NewReader(firstLine(file)))
	if first, _ := object.Token(); first != json.Delim('{') {
		return nil
	}
	var columns []string
	for {
		key, _ := object.Token()
		name, isName := key.(string)
		if !isName || object.Decode(new(json.RawMessage)) != nil {
			return columns
		}
		columns = append(columns, name)
	}
}

var inlineText = regexp.MustCompile(`<is><t>([^<]*)</t>`)

func workbookColumns(file *io.SectionReader) []string {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil
	}
	sheet, err := archive.Open("xl/worksheets/sheet1.xml")
	if err != nil {
		return nil
	}
	defer sheet.Close()
	firstRow, _, _ := bytes.Cut(head(sheet), []byte("</row>"))
	var columns []string
	for _, text := range inlineText.FindAllSubmatch(firstRow, -1) {
		columns = append(columns, string(text[1]))
	}
	return columns
}

// OpenParquet reads a file's footer.
func OpenParquet(file *io.SectionReader) (*parquet.File, error) {
	// The library allocates as much as the last eight bytes say that the footer has.
	var end [8]byte
	_, err := file.ReadAt(end[:], file.Size()-int64(len(end)))
	if err != nil || int64(binary.LittleEndian.Uint32(end[:])) > file.Size() {
		return nil, errors.New("it has no footer")
	}
	return parquet.OpenFile(file, file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
}

func parquetColumns(file *io.SectionReader) []string {
	opened, err := OpenParquet(file)
	if err != nil {
		return nil
	}
	var columns []string
	for _, field := range opened.Schema().Fields() {
		columns = append(columns, field.Name())
	}
	return columns
}
