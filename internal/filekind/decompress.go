package filekind

import (
	"bufio"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

const (
	// MagicLen is how many bytes show whether a stream is compressed.
	MagicLen = 4
	// maxWindow bounds a decompressor's history. It admits xz -9 and zstd --long.
	maxWindow = 128 << 20
)

// decompressor wraps a compressed stream.
type decompressor func(*bufio.Reader) (io.ReadCloser, error)

// compression tells a stream's compression from its first bytes, and returns nil for none.
func compression(magic []byte) decompressor {
	if len(magic) < MagicLen {
		return nil
	}
	switch m := string(magic[:MagicLen]); {
	case m[:2] == "\x1f\x8b":
		return func(r *bufio.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }
	case m == "\x28\xb5\x2f\xfd", m[0]&0xf0 == 0x50 && m[1:] == "\x2a\x4d\x18": // pzstd leads with a skippable frame
		return openZstd
	case m == "\xfd7zX":
		return openXZ
	case m == "\x04\x22\x4d\x18", m == "\x02\x21\x4c\x18":
		return func(r *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(lz4.NewReader(r)), nil }
	case m[:3] == "BZh" && m[3] >= '1' && m[3] <= '9':
		return func(r *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }
	}
	return nil
}

func openZstd(r *bufio.Reader) (io.ReadCloser, error) {
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	return d.IOReadCloser(), nil
}

func openXZ(r *bufio.Reader) (io.ReadCloser, error) {
	d, err := xz.NewReader(&xzGuard{r: r})
	return io.NopCloser(d), err
}

// xzGuard refuses a block whose dictionary is too large, which the library would allocate whatever it is.
// It knows a block header by how the library reads one: its size byte, and then exactly the rest.
type xzGuard struct {
	r    io.Reader
	size byte // the last read, if that was a single byte
}

func (g *xzGuard) Read(b []byte) (int, error) {
	size := g.size
	if g.size = 0; size == 0 || len(b) != int(size)*4+3 {
		n, err := g.r.Read(b)
		if n == 1 {
			g.size = b[0]
		}
		return n, err
	}
	n, err := io.ReadFull(g.r, b)
	if err == nil && xzWindow(append([]byte{size}, b...)) > maxWindow {
		return 0, fmt.Errorf("its xz dictionary is over the limit of %d MiB", maxWindow>>20)
	}
	return n, err
}

// xzWindow returns the dictionary size of an LZMA2 block header (.xz file format 3.1, 5.3.1), or 0 for other bytes.
func xzWindow(header []byte) int64 {
	const lzma2 = "\x21\x01"
	end := len(header) - crc32.Size
	if crc32.ChecksumIEEE(header[:end]) != binary.LittleEndian.Uint32(header[end:]) {
		return 0
	}
	flags, rest := header[1], header[2:end]
	for _, sizePresent := range []byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); flags&sizePresent != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || string(rest[:2]) != lzma2 {
		return 0
	}
	code := min(rest[2], 40)
	return int64(2|code&1) << (code/2 + 11)
}

// Decompress returns the content of a stream, compressed or not, without waiting for more than its magic number.
// It sets no limit on the size of the content. Closing the result leaves stored open.
func Decompress(stored io.Reader) (io.ReadCloser, error) {
	r := bufio.NewReaderSize(stored, 64<<10)
	magic, err := r.Peek(MagicLen)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if open := compression(magic); open != nil {
		return open(r)
	}
	return io.NopCloser(r), nil
}
