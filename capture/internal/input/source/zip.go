package source

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
)

// Methods and flags of PKWARE's APPNOTE.TXT 4.4, beside zip.Store and zip.Deflate.
const (
	zipBzip2, zipZstd, zipXZ = 12, 93, 95
	zipEncrypted             = 1
)

// listZip starts from the list at the archive's end, so one that can't be read in any order goes to the Scratch first.
func (l *listing) listZip() error {
	archive := l.archive
	if archive.Random == nil {
		err := l.archive.withContent(func(content io.Reader) error {
			kept, err := l.scratch.Keep(archive.Quota.Listing.Charge(content))
			archive = ofSection(kept)
			return err
		})
		if err != nil {
			return err
		}
	}
	directory, err := zip.NewReader(archive.Random, archive.Size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no path is ever written to
		return hint.With(errors.New("the zip archive is cut short or damaged: its list of files can't be read"),
			"copy it again, or repair it: zip -FF IN --out OUT")
	}
	directory.RegisterDecompressor(zip.Deflate, inflate)
	for _, method := range []uint16{zipBzip2, zipZstd, zipXZ} {
		directory.RegisterDecompressor(method, decompress)
	}
	for _, f := range directory.File {
		if !f.Mode().IsRegular() {
			continue
		}
		open := func() (io.ReadCloser, error) { return openZipMember(f) }
		if err := l.add(f.Name, File{Size: int64(min(f.UncompressedSize64, 1<<50)), Open: open}); err != nil {
			return err
		}
	}
	return nil
}

func openZipMember(f *zip.File) (io.ReadCloser, error) {
	const unpack = "unpack the archive, and pass the folder"
	if f.Flags&zipEncrypted != 0 {
		return nil, hint.With(errors.New("it is protected by a password"), unpack)
	}
	content, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, hint.With(fmt.Errorf("its zip method %d is not supported", f.Method), unpack)
	}
	// It holds no descriptor, and a decompressor must not be closed while another goroutine reads it.
	return io.NopCloser(content), err
}

func inflate(stored io.Reader) io.ReadCloser {
	return flate.NewReader(bufio.NewReaderSize(stored, 64<<10))
}

func decompress(stored io.Reader) io.ReadCloser {
	content, err := filekind.Decompress(stored)
	if err != nil {
		return io.NopCloser(Failing(err))
	}
	return content
}
