// Package source finds what is to be read: files, folders, pipes and the members of archives.
// It knows nothing of what is in a capture.
//
// Start at List. Archives are read with archive/tar and archive/zip, under the limits in limits.go.
package source

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"locsniff/internal/filekind"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is something to be read: a file on disk, a pipe, or a member of an archive.
type File struct {
	Path string
	Size int64 // as stored; 0 for a pipe
	Pipe bool
	// FoundIn is the folder or archive that was named, if the file itself wasn't.
	FoundIn string
	// Open gives the stored bytes from their start. A pipe can be opened only once.
	Open func() (io.ReadCloser, error)
	// Random reads the stored bytes in any order, and holds no descriptor between reads.
	// It is nil for a pipe, and for a member of a zip archive.
	Random io.ReaderAt
	// Quota is that of the outermost archive around the file, or nil.
	Quota *Quota

	depth int         // how many archives are around it
	info  fs.FileInfo // nil but for a file on disk
}

func onDisk(path string, info fs.FileInfo, foundIn string) File {
	f := File{Path: path, FoundIn: foundIn, info: info, Open: func() (io.ReadCloser, error) { return os.Open(path) }}
	if info != nil && info.Mode().IsRegular() {
		f.Size, f.Random = info.Size(), reopened(path)
	} else {
		f.Pipe = info != nil
	}
	return f
}

// reopened is a file that is opened anew for each read, so that thousands can be read side by side.
type reopened string

func (path reopened) ReadAt(b []byte, offset int64) (int, error) {
	f, err := os.Open(string(path))
	if err != nil {
		return 0, err
	}
	defer f.Close()
	return f.ReadAt(b, offset)
}

// ofSection returns a File that has no name yet.
func ofSection(bytes *io.SectionReader) File {
	open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(bytes, 0, bytes.Size())), nil }
	return File{Size: bytes.Size(), Random: bytes, Open: open}
}

func ofPipe(name string, r io.Reader) File {
	return File{Path: name, Pipe: true, Open: func() (io.ReadCloser, error) {
		if r == nil {
			return nil, errors.New("there is none")
		}
		return io.NopCloser(r), nil
	}}
}

// OfReader treats a reader as a file if it can be read in any order, and otherwise as a pipe.
func OfReader(name string, r io.Reader) File {
	random, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return ofPipe(name, r)
	}
	size, err := random.Seek(0, io.SeekEnd)
	if err != nil { // an *os.File that is a pipe
		return ofPipe(name, r)
	}
	f := ofSection(io.NewSectionReader(random, 0, size))
	f.Path = name
	return f
}

// withContent calls use with the file's bytes, decompressed.
func (f *File) withContent(use func(io.Reader) error) error {
	stored, err := f.Open()
	if err != nil {
		return err
	}
	defer stored.Close()
	content, err := filekind.Decompress(stored)
	if err != nil {
		return err
	}
	defer content.Close()
	return use(content)
}

// PathError names the file once, and not the system call.
func PathError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if path == Stdin {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Failing returns a reader whose every Read gives err.
func Failing(err error) io.Reader { return failing{err} }

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
