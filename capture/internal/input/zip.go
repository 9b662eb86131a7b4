package input

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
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

// listZip needs the archive's end first, so one that can't be read in any order is held in memory.
func (a *archives) listZip(l *listing, compressed bool) error {
	archive := l.archive
	if compressed || !archive.isRandomAccess() {
		content, err := archive.openContent()
		if err != nil {
			return err
		}
		defer content.Close()
		held, err := a.hold(charged{content, &archive.quota.listing})
		if err != nil {
			return err
		}
		archive.size, archive.open = held.Size(), openSection(held, held.Size())
	}
	stored, err := archive.open()
	if err != nil {
		return err
	}
	defer stored.Close()
	directory, err := zip.NewReader(stored.(io.ReaderAt), archive.size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no path is ever written to
		return hint.With(errors.New("the zip archive is cut short or damaged: its list of files can't be read"),
			"copy it again, or repair it: zip -FF IN --out OUT")
	}
	for _, f := range directory.File {
		if !f.Mode().IsRegular() {
			continue
		}
		offset, offsetErr := f.DataOffset()
		open := func() (io.ReadCloser, error) {
			if offsetErr != nil {
				return nil, offsetErr
			}
			return openZipMember(&archive, &f.FileHeader, offset)
		}
		if err := l.add(f.Name, int64(min(f.UncompressedSize64, 1<<50)), open); err != nil {
			return err
		}
	}
	return nil
}

// openZipMember opens the archive anew, unlike zip.File.Open, so that a folder of archives holds no descriptors.
func openZipMember(archive *entry, f *zip.FileHeader, offset int64) (io.ReadCloser, error) {
	if f.Flags&zipEncrypted != 0 {
		return nil, hint.With(errors.New("it is protected by a password"), "unpack the archive, and pass the folder")
	}
	stored, err := archive.openPart(offset, int64(min(f.CompressedSize64, uint64(archive.size))))
	if err != nil {
		return nil, err
	}
	var content io.ReadCloser
	switch f.Method {
	case zip.Store:
		content = io.NopCloser(stored)
	case zip.Deflate:
		content = flate.NewReader(bufio.NewReaderSize(stored, 32<<10))
	case zipBzip2, zipZstd, zipXZ:
		content, err = filekind.Decompress(stored)
	default:
		err = hint.With(fmt.Errorf("its zip method %d is not supported", f.Method), "unpack the archive, and pass the folder")
	}
	if err != nil {
		stored.Close()
		return nil, err
	}
	// Only stored is closed, since a decompressor must not be closed while another goroutine reads it.
	return closers{&checked{Reader: content, want: f.CRC32}, []io.Closer{stored}}, nil
}

// checked fails at the end of a member whose checksum is wrong.
type checked struct {
	io.Reader
	sum, want uint32
}

func (c *checked) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	c.sum = crc32.Update(c.sum, crc32.IEEETable, b[:n])
	if errors.Is(err, io.EOF) && c.sum != c.want {
		err = zip.ErrChecksum
	}
	return n, err
}
