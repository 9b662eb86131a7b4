package input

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
	if isIdle(b.err) {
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

// damage is the point at which a file stops being readable.
type damage struct {
	offset int64
	cut    bool
	why    string
	cause  error // of the reader, if that failed
}

func (d *damage) Error() string {
	word := "corrupt"
	if d.cut {
		word = "cut"
	}
	return fmt.Sprintf("%s at byte %d: %s", word, d.offset, d.why)
}

func (b *buffer) corrupt(format string, args ...any) error {
	return &damage{offset: b.offset(), why: fmt.Sprintf(format, args...)}
}

// ended explains a failed peek: errIdle, io.EOF between records, or else damage.
func (b *buffer) ended() error {
	switch {
	case isIdle(b.err):
		return errIdle
	case errors.Is(b.err, io.EOF) && b.pos == b.end:
		return io.EOF
	case errors.Is(b.err, io.EOF):
		return &damage{offset: b.offset(), cut: true, why: "the file ends inside a record"}
	case errors.Is(b.err, io.ErrUnexpectedEOF):
		return &damage{offset: b.offset(), cut: true, why: "the compressed stream ends early"}
	}
	return &damage{offset: b.offset(), why: b.err.Error(), cause: b.err}
}
