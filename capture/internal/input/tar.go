package input

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync"
)

func (a *archives) listTar(l *listing, compressed bool) error {
	archive := &l.archive
	if !compressed && archive.isRandomAccess() {
		stored, err := archive.openPart(0, archive.size)
		if err != nil {
			return err
		}
		defer stored.Close()
		offset := func() int64 {
			at, _ := stored.(io.Seeker).Seek(0, io.SeekCurrent) // a section's Seek can't fail here
			return at
		}
		return l.addTarMembers(stored, offset, archive.openPart)
	}
	content, err := archive.openContent()
	if err != nil {
		return err
	}
	defer content.Close()
	c := &cursor{content: closers{Reader: charged{content, &archive.quota.listing}}}
	open := func(offset, size int64) (io.ReadCloser, error) { return a.cursors.open(archive, offset, size) }
	return l.addTarMembers(c, func() int64 { return c.offset }, open)
}

// addTarMembers lists a tar stream. offset tells how much of it has been read, and open gives a part of it again.
func (l *listing) addTarMembers(stream io.Reader, offset func() int64, open func(offset, size int64) (io.ReadCloser, error)) error {
	r := tar.NewReader(stream)
	for {
		h, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			// The checksum of a compressed stream comes after the archive's padding.
			_, err = io.Copy(io.Discard, stream)
			return err
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // no path is ever written to
			return err
		case h.Typeflag != tar.TypeReg:
			continue
		}
		start := offset()
		err = l.add(h.Name, min(h.Size, 1<<50), func() (io.ReadCloser, error) { return open(start, h.Size) })
		if err != nil {
			return err
		}
	}
}

// cursor is a place in a stream that can only be read forwards, such as a compressed tar archive.
type cursor struct {
	archive *entry
	content io.ReadCloser
	offset  int64
}

func (c *cursor) Read(b []byte) (int, error) {
	n, err := c.content.Read(b)
	c.offset += int64(n)
	return n, err
}

// cursorPool keeps a few cursors, so that reading the next member doesn't decompress all before it again.
type cursorPool struct {
	mu     sync.Mutex
	idle   []*cursor // the longest idle first
	closed bool
}

func (p *cursorPool) open(archive *entry, offset, size int64) (io.ReadCloser, error) {
	c := p.take(archive, offset)
	if c == nil {
		content, err := archive.openContent()
		if err != nil {
			return nil, err
		}
		c = &cursor{archive: archive, content: content}
	}
	if _, err := io.CopyN(io.Discard, c, offset-c.offset); err != nil {
		c.content.Close()
		return nil, err
	}
	return &tarMember{pool: p, cursor: c, end: offset + size}, nil
}

// take returns the idle cursor that is nearest before an offset, or nil.
func (p *cursorPool) take(archive *entry, offset int64) *cursor {
	p.mu.Lock()
	defer p.mu.Unlock()
	var best *cursor
	for _, c := range p.idle {
		if c.archive == archive && c.offset <= offset && (best == nil || c.offset > best.offset) {
			best = c
		}
	}
	p.idle = slices.DeleteFunc(p.idle, func(c *cursor) bool { return c == best })
	return best
}

func (p *cursorPool) put(c *cursor) {
	const maxIdle = 4
	p.mu.Lock()
	p.idle = append(p.idle, c)
	var spare *cursor
	if len(p.idle) > maxIdle || p.closed {
		spare, p.idle = p.idle[0], p.idle[1:]
	}
	p.mu.Unlock()
	if spare != nil {
		spare.content.Close() // outside the lock: in a nested archive, this puts back a cursor of the outer one
	}
}

func (p *cursorPool) close() {
	p.mu.Lock()
	idle := p.idle
	p.idle, p.closed = nil, true
	p.mu.Unlock()
	for _, c := range idle {
		c.content.Close()
	}
}

// tarMember reads one member through a cursor, which it gives back at the member's end. A pump closes it from another goroutine.
type tarMember struct {
	mu     sync.Mutex
	pool   *cursorPool
	cursor *cursor // nil once err is set
	end    int64
	err    error
}

func (m *tarMember) Read(b []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.cursor == nil {
		return 0, m.err
	}
	n, err := m.cursor.Read(b[:min(int64(len(b)), m.end-m.cursor.offset)])
	switch {
	case m.cursor.offset == m.end:
		m.finish(io.EOF)
	case errors.Is(err, io.EOF):
		m.finish(io.ErrUnexpectedEOF)
	case err != nil:
		m.finish(err)
	}
	return n, m.err
}

func (m *tarMember) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.cursor != nil {
		m.finish(fs.ErrClosed)
	}
	return nil
}

func (m *tarMember) finish(err error) {
	m.pool.put(m.cursor)
	m.cursor, m.err = nil, err
}
