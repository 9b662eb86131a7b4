package format

import (
	"errors"
	"fmt"
	"io"
)

// buffer lets records be sliced in place. It never waits for more bytes than were asked for.
type buffer struct {
	src      io.Reader
	data     []byte
	pos, end int
	base     int64 // the stream offset of data[0]
	err      error
}

// peek returns the next n bytes, or nil if the stream ends before them. It invalidates earlier slices.
func (b *buffer) peek(n int) []byte {
	if b.end-b.pos < n {
		return b.fill(n)
	}
	return b.data[b.pos:][:n]
}

func (b *buffer) skip(n int)    { b.pos += n }
func (b *buffer) rest() []byte  { return b.data[b.pos:b.end] }
func (b *buffer) offset() int64 { return b.base + int64(b.pos) }

func (b *buffer) fill(n int) []byte {
	if IsIdle(b.err) {
		b.err = nil
	}
	b.base += int64(b.pos)
	b.pos, b.end = 0, copy(b.data, b.rest())
	for b.end < n && b.err == nil {
		if b.end == len(b.data) {
			// Growing only as bytes arrive keeps a false length cheap.
			b.data = append(b.data, make([]byte, len(b.data))...)
		}
		var got int
		got, b.err = b.src.Read(b.data[b.end:])
		b.end += got
	}
	if b.end < n {
		return nil
	}
	return b.data[:n]
}

// Read gives the rest of the stream to a format that doesn't slice its records in place.
func (b *buffer) Read(to []byte) (int, error) {
	if b.peek(1) == nil {
		return 0, b.err
	}
	n := copy(to, b.rest())
	b.skip(n)
	return n, nil
}

// Damage is the point at which a file stops being readable.
type Damage struct {
	offset int64
	Cut    bool // the file ends early, and is sound up to there
	Why    string
	Cause  error // of the reader, if that failed
}

func (d *Damage) Error() string {
	word := "corrupt"
	if d.Cut {
		word = "cut"
	}
	return fmt.Sprintf("%s at byte %d: %s", word, d.offset, d.Why)
}

func (b *buffer) corrupt(format string, args ...any) error {
	return &Damage{offset: b.offset(), Why: fmt.Sprintf(format, args...)}
}

// ended explains a failed peek: ErrIdle, io.EOF between records, or else damage.
func (b *buffer) ended() error {
	switch {
	case IsIdle(b.err):
		return ErrIdle
	case errors.Is(b.err, io.EOF) && b.pos == b.end:
		return io.EOF
	case errors.Is(b.err, io.EOF):
		return &Damage{offset: b.offset(), Cut: true, Why: "the file ends inside a record"}
	case errors.Is(b.err, io.ErrUnexpectedEOF):
		return &Damage{offset: b.offset(), Cut: true, Why: "the compressed stream ends early"}
	}
	return &Damage{offset: b.offset(), Why: b.err.Error(), Cause: b.err}
}
