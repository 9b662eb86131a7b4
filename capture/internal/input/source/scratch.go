package source

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// scratchMemory is how much a Scratch keeps in memory before it needs a file.
const scratchMemory = 32 << 20

// Scratch keeps what can be unpacked only from its start, so that it can then be read in any order.
// Beyond scratchMemory it uses one temporary file, which no signal or crash leaves behind.
type Scratch struct {
	ctx      context.Context
	inMemory int64
	file     *os.File
	inFile   int64
}

// NewScratch returns a Scratch that stops copying when ctx is cancelled.
func NewScratch(ctx context.Context) *Scratch { return &Scratch{ctx: ctx} }

// Keep copies content. With an error, it also returns the bytes that came before it.
// The error is a LimitError if there is no room.
func (s *Scratch) Keep(content io.Reader) (*io.SectionReader, error) {
	var head bytes.Buffer
	_, err := io.CopyN(&head, content, scratchMemory-s.inMemory+1)
	if err != nil {
		s.inMemory += int64(head.Len())
		return io.NewSectionReader(bytes.NewReader(bytes.Clone(head.Bytes())), 0, int64(head.Len())), unlessEOF(err)
	}
	start := s.inFile
	err = s.spill(io.MultiReader(&head, content))
	return io.NewSectionReader(s.file, start, s.inFile-start), err
}

func (s *Scratch) spill(content io.Reader) (err error) {
	if s.file == nil {
		s.file, err = createNameless()
		if err != nil {
			return noRoom(err)
		}
	}
	data := make([]byte, 128<<10)
	for s.ctx.Err() == nil {
		n, readErr := content.Read(data)
		_, err = s.file.WriteAt(data[:n], s.inFile)
		if err != nil {
			return noRoom(err)
		}
		s.inFile += int64(n)
		if readErr != nil {
			return unlessEOF(readErr)
		}
	}
	return s.ctx.Err()
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func noRoom(err error) error {
	return LimitError(fmt.Sprintf("it can't be unpacked in %v; TMPDIR chooses another folder", PathError(os.TempDir(), err)))
}

// createNameless makes a temporary file that the system removes when the process ends, however it ends.
func createNameless() (*os.File, error) {
	path, flags := filepath.Join(os.TempDir(), "locsniff-"+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL
	if runtime.GOOS == "windows" {
		const deleteOnClose = 0x04000000 // FILE_FLAG_DELETE_ON_CLOSE: an open file can't be removed there
		return os.OpenFile(path, flags|deleteOnClose, 0o600)
	}
	file, err := os.OpenFile(path, flags, 0o600)
	if err != nil {
		return nil, err
	}
	return file, os.Remove(path)
}

// Close frees all that was kept.
func (s *Scratch) Close() {
	if s.file != nil {
		s.file.Close()
	}
}
