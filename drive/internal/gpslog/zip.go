package gpslog

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"locsniff/internal/hint"
)

// maxZip bounds a zip file, which is held in memory, and a workbook's unpacked size.
const maxZip = 512 << 20

// readZip reads a KMZ, a workbook, or the logs that an app has zipped.
func readZip(r io.Reader, o Options) (*Log, error) {
	stored, err := io.ReadAll(io.LimitReader(r, maxZip+1))
	if err != nil {
		return nil, err
	}
	if len(stored) > maxZip {
		return nil, hint.With(fmt.Errorf("it is over the limit of %d MiB for a zip file", maxZip>>20), "unpack it")
	}
	archive, err := zip.NewReader(bytes.NewReader(stored), int64(len(stored)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("it is a zip file that is damaged or cut short: %w", err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return readWorkbook(stored, o)
	}
	var parts []part
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, maxBytes+1)
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") {
			parts = append(parts, part{f.Name, func() (*Log, error) { return readMember(f, o) }})
		}
	}
	if size > maxBytes {
		return nil, errTooLarge
	}
	return longest(parts)
}

func readMember(f *zip.File, o Options) (*Log, error) {
	member, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer member.Close()
	return readText(member, o)
}

// part is a file in a zip, or a sheet in a workbook.
type part struct {
	name string
	read func() (*Log, error)
}

// longest returns the part with the most points. Apps zip one drive in several formats, so they are not joined.
func longest(parts []part) (*Log, error) {
	var (
		best     *Log
		bestName string
		logs     int
		failure  error
	)
	for _, p := range parts {
		log, err := p.read()
		if err != nil {
			if failure == nil && !errors.Is(err, errUnknownFormat) {
				failure = fmt.Errorf("%s: %w", p.name, err)
			}
			continue
		}
		logs++
		if best == nil || len(log.Readings[0].Points) > len(best.Readings[0].Points) {
			best, bestName = log, p.name
		}
	}
	if best == nil {
		return nil, cmp.Or(failure, errUnknownFormat)
	}
	if logs > 1 {
		best.Warnings = append(best.Warnings, hint.With(fmt.Errorf("it holds %d logs, and only the longest, %s, was used", logs, bestName),
			"to use the others, save each as a file and repeat --gps"))
	}
	return best, nil
}

func readWorkbook(stored []byte, o Options) (*Log, error) {
	book, err := excelize.OpenReader(bytes.NewReader(stored), excelize.Options{UnzipSizeLimit: maxZip, UnzipXMLSizeLimit: maxZip})
	if err != nil {
		return nil, fmt.Errorf("it is a workbook that can't be read: %w", err)
	}
	defer book.Close()
	var parts []part
	for _, sheet := range book.GetSheetList() {
		parts = append(parts, part{sheet, func() (*Log, error) {
			c := new(collector)
			if err := readTable(sheetRows(book, sheet, c), c); err != nil {
				return nil, err
			}
			return c.finish(o.Zone)
		}})
	}
	return longest(parts)
}

// sheetRows yields the cells' values and not what they show, which may lack the seconds or some decimals.
func sheetRows(book *excelize.File, sheet string, c *collector) iter.Seq[row] {
	return func(yield func(row) bool) {
		rows, err := book.Rows(sheet)
		if err != nil {
			return // a sheet that is only a chart
		}
		defer rows.Close()
		for rows.Next() {
			c.line++
			values, err := rows.Columns(excelize.Options{RawCellValue: true})
			if err != nil {
				c.warnf("it can't be read beyond line %d: %w", c.line, err)
				return
			}
			r := row{cells: make([][]byte, len(values))}
			for i, value := range values {
				r.cells[i] = []byte(value)
			}
			if !yield(r) {
				return
			}
		}
	}
}
