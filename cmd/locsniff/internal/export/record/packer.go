package record

import (
	"archive/zip"
	"bytes"
	"io"

	"github.com/klauspost/compress/flate"
)

// newZipWriter returns a zip writer with a faster compressor than the standard one.
func newZipWriter(w io.Writer) *zip.Writer {
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.DefaultCompression) })
	return archive
}

// packer puts each worksheet's true size into it as it is packed. The library declares a
// size of one cell before it has seen a row, and some readers then read no further.
type packer struct {
	*zip.Writer
	sizes map[string]string
}

func (p packer) Create(name string) (io.Writer, error) {
	part, err := p.Writer.Create(name)
	if size := p.sizes[name]; size != "" && err == nil {
		return &sizedSheet{part: part, size: size}, nil
	}
	return part, err
}

// sizedSheet holds back the start of a worksheet, up to its declared size.
type sizedSheet struct {
	part io.Writer
	// size is empty once it has been written.
	size string
	held []byte
}

func (s *sizedSheet) Write(data []byte) (int, error) {
	if s.size == "" {
		return s.part.Write(data)
	}
	s.held = append(s.held, data...)
	if !bytes.Contains(s.held, []byte("<sheetData")) {
		return len(data), nil
	}
	_, err := s.part.Write(bytes.Replace(s.held, []byte(`<dimension ref="A1"`), []byte(`<dimension ref="`+s.size+`"`), 1))
	s.size, s.held = "", nil
	return len(data), err
}
