package gpslog

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"locsniff/internal/hint"
	"locsniff/internal/table"
)

// maxZip bounds a zip file, which is held in memory.
const maxZip = 512 << 20

// readZip reads a KMZ, a workbook, or the logs that an app has zipped.
func readZip(r io.Reader, o Options) (*File, error) {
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
	file, err := readWorkbook(stored, o)
	if !errors.Is(err, table.ErrNotWorkbook) {
		return file, err
	}
	return readMembers(archive, o)
}

func readWorkbook(stored []byte, o Options) (*File, error) {
	sheets, err := table.FromWorkbook(stored, tableTests...)
	if err != nil {
		return nil, err
	}
	var parts []Part
	for _, sheet := range sheets {
		vehicles, err := readTable(sheet, o)
		if err != nil {
			return nil, err
		}
		// A sheet of places, such as the depots, has positions and no times.
		if !slices.ContainsFunc(vehicles, (*collector).isTimeless) || len(sheets) == 1 {
			parts = append(parts, partsOf(sheet.Sheet, vehicles)...)
		}
	}
	if len(parts) == 0 {
		return nil, errUnknownFormat
	}
	return fileOf(parts)
}

// readMembers offers the longest log where none is the user's by name. Apps zip one drive in several formats, so they are not joined.
func readMembers(archive *zip.Reader, o Options) (*File, error) {
	var parts []Part
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, maxBytes+1)
		if size > maxBytes {
			return nil, errTooLarge
		}
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") {
			parts = append(parts, readMember(f, o)...)
		}
	}
	if len(parts) == 0 {
		return nil, errUnknownFormat
	}
	file, err := fileOf(parts)
	isVehicle := func(p Part) bool {
		return !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == p.Name })
	}
	if err != nil || file.Log != nil || slices.ContainsFunc(parts, isVehicle) {
		return file, err
	}
	best, _ := Longest(parts) // fileOf has seen a usable one
	file.Log = new(*best.Log)
	file.Warnings = append(slices.Clip(file.Warnings), hint.With(fmt.Errorf("it holds %d logs, and only the longest, %s, was used", len(parts), best.Name),
		"to use another, write --gps FILE#NAME"))
	return file, nil
}

// readMember returns the logs in one file of a zip, and none for what is no log.
func readMember(f *zip.File, o Options) []Part {
	member, err := f.Open()
	var file *File
	if err == nil {
		defer member.Close()
		file, err = readPlain(member, o)
	}
	switch {
	case errors.Is(err, errUnknownFormat), errors.Is(err, errEmpty):
		return nil
	case err != nil:
		return []Part{{Name: f.Name, Err: fmt.Errorf("%s: %w", f.Name, err)}}
	case file.Log == nil:
		return file.Parts
	}
	return []Part{{Name: f.Name, Log: file.Log}}
}
