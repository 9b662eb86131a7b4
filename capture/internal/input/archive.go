package input

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"locsniff/internal/filekind"
)

// The limits on an archive, with all the archives inside it.
const (
	maxMembers = 10_000
	maxNesting = 3
	// An archive may expand to minExpansion, and maxRatio times its own size more.
	minExpansion = 256 << 20
	maxRatio     = 200
	// maxInMemory bounds what is held of all archives together, since nothing of them is written to disk.
	maxInMemory = 256 << 20
)

// limitError says which limit on archives was reached.
type limitError string

func (e limitError) Error() string { return string(e) }

// Hint implements hint.Error.
func (limitError) Hint() string { return "if you trust the archive, unpack it and pass the folder" }

// quota is what an archive may still take. Listing the members and reading them each have the whole expansion.
type quota struct {
	members          int
	listing, reading allowance
}

func newQuota(size int64) *quota {
	limit := minExpansion + maxRatio*size
	return &quota{members: maxMembers, listing: allowance{limit, limit}, reading: allowance{limit, limit}}
}

type allowance struct{ limit, left int64 }

func (a *allowance) take(n int64) error {
	a.left -= min(n, a.limit+1)
	if a.left < 0 {
		return limitError(fmt.Sprintf("the archive expands to over the limit of %d MiB", a.limit>>20))
	}
	return nil
}

// charged fails once an allowance is used up.
type charged struct {
	io.Reader
	allowance *allowance
}

func (c charged) Read(b []byte) (int, error) {
	if err := c.allowance.take(0); err != nil {
		return 0, err
	}
	n, err := c.Reader.Read(b)
	c.allowance.left -= int64(n)
	return n, err
}

// archives lists the members of archives, and owns what is kept open or in memory to read them.
type archives struct {
	held    int64
	cursors cursorPool
}

// members lists an archive as a folder is listed. With an error, it returns the members that came before it.
func (a *archives) members(archive entry, kind filekind.Kind, compressed bool) ([]entry, error) {
	if archive.depth == maxNesting {
		return nil, limitError(fmt.Sprintf("archives are nested deeper than the limit of %d", maxNesting))
	}
	if archive.quota == nil {
		archive.quota = newQuota(archive.size)
	}
	l := &listing{archive: archive}
	var err error
	if kind == filekind.Zip {
		err = a.listZip(l, compressed)
	} else {
		err = a.listTar(l, compressed)
	}
	return l.members, err
}

// listing gathers the members of one archive.
type listing struct {
	archive entry
	members []entry
}

// add takes a member unless it is hidden, as are the "._" files that macOS adds.
func (l *listing) add(name string, size int64, open func() (io.ReadCloser, error)) error {
	l.archive.quota.members--
	if l.archive.quota.members < 0 {
		return limitError(fmt.Sprintf("the archive has more than the limit of %d files", maxMembers))
	}
	name = path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))
	if slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool { return strings.HasPrefix(part, ".") }) {
		return nil
	}
	l.members = append(l.members, entry{
		path: l.archive.path + name, size: size, open: open,
		foundIn: l.archive.path, quota: l.archive.quota, depth: l.archive.depth + 1,
	})
	return nil
}

// hold reads content into memory, and returns what it got with any error.
func (a *archives) hold(content io.Reader) (*bytes.Reader, error) {
	data, err := io.ReadAll(io.LimitReader(content, maxInMemory-a.held+1))
	a.held += int64(len(data)) // also when it fails, so that the next attempt fails at once
	if a.held > maxInMemory {
		return nil, limitError(fmt.Sprintf("reading it needs more than the limit of %d MiB of memory", maxInMemory>>20))
	}
	return bytes.NewReader(data), err
}

// closers is a stream whose Close closes those that it was made from.
type closers struct {
	io.Reader
	all []io.Closer
}

func (c closers) Close() error {
	for _, closer := range c.all {
		closer.Close()
	}
	return nil
}

// openContent gives an entry's bytes, decompressed.
func (e *entry) openContent() (io.ReadCloser, error) {
	stored, err := e.open()
	if err != nil {
		return nil, err
	}
	content, err := filekind.Decompress(stored)
	if err != nil {
		stored.Close()
		return nil, err
	}
	return closers{content, []io.Closer{content, stored}}, nil
}

// openPart gives some of the stored bytes of an entry that can be read in any order.
func (e *entry) openPart(offset, size int64) (io.ReadCloser, error) {
	stored, err := e.open()
	if err != nil {
		return nil, err
	}
	return section{io.NewSectionReader(stored.(io.ReaderAt), offset, size), stored}, nil
}

// isRandomAccess says whether the entry's stored bytes can be read in any order.
func (e *entry) isRandomAccess() bool {
	stored, err := e.open()
	if err != nil {
		return false
	}
	defer stored.Close()
	_, ok := stored.(io.ReaderAt)
	return ok
}
