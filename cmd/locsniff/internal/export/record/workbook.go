package record

import (
	"archive/zip"
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/xuri/excelize/v2"
)

// Workbook is an xlsx file with one or more kinds of row. Nothing is written before Close.
type Workbook struct {
	w       io.Writer
	file    *excelize.File
	zone    *time.Location
	options Options
	sheets  []*sheet
	// sizes holds the range of cells in each worksheet, by the name of its part in the archive.
	sizes map[string]string
	// styles holds the style of each number format that has been used.
	styles map[string]int
	// sheetRows is the most rows that a sheet holds, with its header.
	sheetRows int
	// err is the first failure, which the next Write or Close returns.
	err error
}

// NewWorkbook returns a workbook with no sheets; see Kind.NewSheet.
func NewWorkbook(w io.Writer, options Options) *Workbook {
	return &Workbook{
		w: w, file: excelize.NewFile(excelize.Options{TmpDir: options.ScratchDir}), options: options, sizes: map[string]string{},
		zone: cmp.Or(options.Zone, time.UTC), styles: map[string]int{}, sheetRows: excelize.TotalRows,
	}
}

// check keeps the first failure.
func (b *Workbook) check(err error) {
	if b.err == nil {
		b.err = err
	}
}

// style returns the style of cells with a number format.
func (b *Workbook) style(format string) int {
	id, ok := b.styles[format]
	if !ok {
		var err error
		id, err = b.file.NewStyle(&excelize.Style{CustomNumFmt: new(format)})
		b.check(err)
		b.styles[format] = id
	}
	return id
}

var noteKind = Kind[string]{Name: "note", Fields: func(r *Row, note string) { r.Text("note", note) }}

// partOf returns a worksheet's name in the archive.
func (b *Workbook) partOf(sheet string) string {
	index, err := b.file.GetSheetIndex(sheet)
	b.check(err)
	return "xl/worksheets/sheet" + strconv.Itoa(index+1) + ".xml"
}

// Close writes the workbook, and leaves the underlying writer open.
func (b *Workbook) Close() error {
	if note := b.options.note(); note != "" {
		b.check(noteKind.NewSheet(b).Write(note))
	}
	for _, s := range b.sheets {
		s.endPage()
	}
	if b.err == nil {
		b.err = b.write()
	}
	return errors.Join(b.err, b.file.Close())
}

// write has the library pack the workbook into a scratch file, since it would otherwise do so in memory.
// It then copies the parts in the order of their names, since the library's order differs from run to run.
func (b *Workbook) write() error {
	packed, err := os.CreateTemp(b.options.ScratchDir, "workbook-")
	if err != nil {
		return err
	}
	defer os.Remove(packed.Name())
	defer packed.Close()
	b.file.SetZipWriter(func(io.Writer) excelize.ZipWriter { return packer{newZipWriter(packed), b.sizes} })
	if err := b.file.Write(io.Discard); err != nil {
		return err
	}
	size, err := packed.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(packed, size)
	if err != nil {
		return err
	}
	slices.SortFunc(archive.File, func(a, b *zip.File) int { return cmp.Compare(a.Name, b.Name) })
	sorted := zip.NewWriter(b.w)
	for _, part := range archive.File {
		if err := sorted.Copy(part); err != nil {
			return err
		}
	}
	return sorted.Close()
}
