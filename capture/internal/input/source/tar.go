package source

import (
	"archive/tar"
	"cmp"
	"errors"
	"io"
	"strings"
)

// listTar reads a plain archive in place. A compressed one is unpacked once, into the Scratch,
// because its members are read in order of time and not in the archive's order.
func (l *listing) listTar() error {
	if l.archive.Random != nil {
		stream := io.NewSectionReader(l.archive.Random, 0, l.archive.Size)
		return l.addTarMembers(tar.NewReader(stream), stream)
	}
	return l.archive.withContent(func(content io.Reader) error {
		stream := l.archive.Quota.Listing.Charge(content)
		err := l.addTarMembers(tar.NewReader(stream), nil)
		if err == nil {
			_, err = io.Copy(io.Discard, stream) // the checksum of a compressed stream comes after the archive's padding
		}
		return err
	})
}

// addTarMembers takes the stream under r as plain, if members can be read from it in place.
func (l *listing) addTarMembers(r *tar.Reader, plain *io.SectionReader) error {
	for {
		h, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // no path is ever written to
			return err
		case h.Typeflag != tar.TypeReg && h.Typeflag != tar.TypeGNUSparse:
			continue
		}
		content, readErr := l.tarContent(r, h, plain)
		if content.Size() > 0 || readErr == nil {
			err = l.add(h.Name, ofSection(content))
		}
		if readErr != nil || err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return cmp.Or(readErr, err)
		}
	}
}

func (l *listing) tarContent(r *tar.Reader, h *tar.Header, plain *io.SectionReader) (*io.SectionReader, error) {
	switch {
	case isSparse(h): // its holes are not in the archive, so they count as expansion
		return l.scratch.Keep(l.archive.Quota.Listing.Charge(r))
	case plain == nil:
		return l.scratch.Keep(r)
	}
	start, err := plain.Seek(0, io.SeekCurrent)
	return io.NewSectionReader(plain, start, min(h.Size, plain.Size()-start)), err
}

// isSparse recognises both the old GNU header and the PAX records that replaced it.
func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}
