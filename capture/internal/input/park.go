package input

import (
	"cmp"
	"errors"
	"io"
	"os"
)

// maxOpen is how many files are held open. When more overlap in time, the others are parked:
// they keep a small buffer, but neither a descriptor nor a decompressor.
const maxOpen = 16

// park returns a file's content in a form that needs no descriptor.
// It returns nothing if there is no room for a spool, and the file must be held open after all.
func (m *merger) park(f *file) (io.Reader, error) {
	if !f.compressed && f.quota == nil {
		return reopener{f}, nil
	}
	content := newPump(m.ctx, f.openCounted)
	defer content.Close()
	if f.quota != nil { // nothing of an archive is written to disk
		held, err := m.archives.hold(content)
		if held == nil {
			return nil, err
		}
		return io.MultiReader(held, failing{cmp.Or(err, io.EOF)}), nil
	}
	spooled, err := m.spool.add(content)
	if err != nil {
		f.stored.Store(0)
	}
	return spooled, nil
}

// reopener reads a plain file, holding it open only during a Read.
type reopener struct{ file *file }

func (r reopener) Read(b []byte) (int, error) {
	stored, err := r.file.open()
	if err != nil {
		return 0, err
	}
	defer stored.Close()
	n, err := stored.(io.ReaderAt).ReadAt(b, r.file.stored.Load())
	r.file.stored.Add(int64(n))
	return n, err
}

// spool is one temporary file that holds the content of all parked compressed files.
type spool struct {
	file *os.File
	size int64
}

// add copies content to the spool. The reader that it returns ends as content did, with any error.
func (s *spool) add(content io.Reader) (io.Reader, error) {
	if s.file == nil {
		var err error
		if s.file, err = os.CreateTemp("", "locsniff-spool-"); err != nil {
			return nil, err
		}
		os.Remove(s.file.Name()) // where an open file can be removed, no crash leaves it behind
	}
	start := s.size
	data := make([]byte, 64<<10)
	for {
		n, readErr := content.Read(data)
		if _, err := s.file.WriteAt(data[:n], s.size); err != nil {
			return nil, errors.Join(err, s.file.Truncate(start))
		}
		s.size += int64(n)
		if readErr != nil {
			return io.MultiReader(io.NewSectionReader(s.file, start, s.size-start), failing{readErr}), nil //nolint:nilerr // it is kept for its turn
		}
	}
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.file.Name())
	}
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
