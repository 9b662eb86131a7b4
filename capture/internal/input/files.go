package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// stdinPath stands for standard input.
const stdinPath = "-"

// entry is something to be read: a file, a pipe, or a member of an archive.
type entry struct {
	path string
	size int64 // as stored; 0 for a pipe
	pipe bool
	// open gives the stored bytes from their start. Where they can be read in any order, the result is an io.ReaderAt.
	open func() (io.ReadCloser, error)
	// foundIn is the folder or archive that was named, if the entry itself wasn't.
	foundIn string
	// quota is that of the outermost archive around the entry, or nil. depth counts the archives.
	quota *quota
	depth int
	info  fs.FileInfo // nil but for a file on disk
}

func onDisk(path string, info fs.FileInfo, foundIn string) entry {
	e := entry{path: path, info: info, foundIn: foundIn, open: func() (io.ReadCloser, error) { return os.Open(path) }}
	if info != nil && info.Mode().IsRegular() {
		e.size = info.Size()
	} else {
		e.pipe = info != nil
	}
	return e
}

// section is part of a file or of memory.
type section struct {
	*io.SectionReader
	io.Closer
}

// openSection returns an entry's open function for bytes that need no closing.
func openSection(r io.ReaderAt, size int64) func() (io.ReadCloser, error) {
	return func() (io.ReadCloser, error) {
		return section{io.NewSectionReader(r, 0, size), io.NopCloser(nil)}, nil
	}
}

func asPipe(name string, r io.Reader) entry {
	return entry{path: name, pipe: true, open: func() (io.ReadCloser, error) {
		if r == nil {
			return nil, errors.New("there is none")
		}
		return io.NopCloser(r), nil
	}}
}

// fromReader treats a reader as a file if it can be read in any order.
func fromReader(r Reader) entry {
	random, ok := r.Reader.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return asPipe(r.Name, r.Reader)
	}
	size, err := random.Seek(0, io.SeekEnd)
	if err != nil { // an *os.File that is a pipe
		return asPipe(r.Name, r.Reader)
	}
	return entry{path: r.Name, size: size, open: openSection(random, size)}
}

// Files expands folders, at any depth. A file that is named twice is listed once.
func Files(paths []string) ([]string, error) {
	entries, err := list(paths, nil)
	files := make([]string, len(entries))
	for i, e := range entries {
		files[i] = e.path
	}
	return files, err
}

func list(paths []string, stdin io.Reader) ([]entry, error) {
	var entries []entry
	var seen fileSet
	for _, path := range paths {
		found, err := expand(path, stdin)
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			if !seen.has(e) {
				seen.add(e)
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

// fileSet knows a file again under any spelling of its path, and through any link.
type fileSet struct {
	paths map[string]bool
	// bySizeAndTime spares comparing each file of a large ring buffer with all the others.
	bySizeAndTime map[[2]int64][]fs.FileInfo
}

func sizeAndTime(info fs.FileInfo) [2]int64 { return [2]int64{info.Size(), info.ModTime().UnixNano()} }

func (s *fileSet) has(e entry) bool {
	isSame := func(other fs.FileInfo) bool { return os.SameFile(e.info, other) }
	return s.paths[filepath.Clean(e.path)] || e.info != nil && slices.ContainsFunc(s.bySizeAndTime[sizeAndTime(e.info)], isSame)
}

func (s *fileSet) add(e entry) {
	if s.paths == nil {
		s.paths, s.bySizeAndTime = map[string]bool{}, map[[2]int64][]fs.FileInfo{}
	}
	s.paths[filepath.Clean(e.path)] = true
	if e.info != nil {
		key := sizeAndTime(e.info)
		s.bySizeAndTime[key] = append(s.bySizeAndTime[key], e.info)
	}
}

func expand(path string, stdin io.Reader) ([]entry, error) {
	if path == stdinPath {
		return []entry{asPipe(path, stdin)}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	if !info.IsDir() {
		return []entry{onDisk(path, info, "")}, nil
	}
	return walk(path, path)
}

// walk leaves out hidden files, pipes, and links to folders, which could loop.
// What it can't look at is listed all the same: opening it fails again, and is reported as a skip.
func walk(root, dir string) ([]entry, error) {
	names, err := os.ReadDir(dir)
	if err != nil {
		return nil, fileError(dir, err)
	}
	var entries []entry
	for _, name := range names {
		path := filepath.Join(dir, name.Name())
		if strings.HasPrefix(name.Name(), ".") {
			continue
		}
		if name.IsDir() {
			inner, err := walk(root, path)
			if err != nil {
				inner = []entry{onDisk(path, nil, root)}
			}
			entries = append(entries, inner...)
		} else if info, err := os.Stat(path); err != nil {
			entries = append(entries, onDisk(path, nil, root))
		} else if info.Mode().IsRegular() {
			entries = append(entries, onDisk(path, info, root))
		}
	}
	return entries, nil
}

// fileError names the file once, and not the system call.
func fileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if path == stdinPath {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}
