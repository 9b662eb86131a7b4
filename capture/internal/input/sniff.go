package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"locsniff/internal/secrets"
)

const (
	magicLen = 4
	// maxWindow bounds a decompressor's history. It admits xz -9 and zstd --long.
	maxWindow = 128 << 20
)

// decompressor wraps a compressed stream.
type decompressor func(*bufio.Reader) (io.ReadCloser, error)

// compression tells a stream's compression from its first bytes, and returns nil for none.
func compression(magic []byte) decompressor {
	if len(magic) < magicLen {
		return nil
	}
	switch m := string(magic[:magicLen]); {
	case m[:2] == "\x1f\x8b":
		return func(r *bufio.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }
	case m == "\x28\xb5\x2f\xfd", m[0]&0xf0 == 0x50 && m[1:] == "\x2a\x4d\x18": // pzstd leads with a skippable frame
		return openZstd
	case m == "\xfd7zX":
		return openXZ
	case m == "\x04\x22\x4d\x18", m == "\x02\x21\x4c\x18":
		return func(r *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(lz4.NewReader(r)), nil }
	case m[:3] == "BZh":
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
	if head, _ := r.Peek(64); xzWindow(head) > maxWindow {
		return nil, fmt.Errorf("its xz dictionary is over the limit of %d MiB", maxWindow>>20)
	}
	d, err := xz.NewReader(r)
	return io.NopCloser(d), err
}

// xzWindow returns the dictionary size of the first block, which the library would allocate whatever it is.
func xzWindow(head []byte) int64 {
	const streamHeader, lzma2 = 12, "\x21\x01"
	if len(head) < streamHeader+2 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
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

// decompress returns the content of a stream, compressed or not, without waiting for more than its magic number.
func decompress(stored io.Reader) (io.ReadCloser, error) {
	r := bufio.NewReaderSize(stored, 64<<10)
	magic, err := r.Peek(magicLen)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if open := compression(magic); open != nil {
		return open(r)
	}
	return io.NopCloser(r), nil
}

// openRecords tells the format of a decompressed stream.
func openRecords(buf *buffer, sink Metadata) (records, error) {
	if magic := buf.peek(magicLen); magic != nil {
		if f, ok := pcapVariant(magic); ok {
			f.buf = buf
			return &f, nil
		}
		if binary.BigEndian.Uint32(magic) == blockSection && !isText(buf.peek(12)) {
			return &pcapngFile{buf: buf, sink: sink}, nil
		}
	} else if errors.Is(buf.err, io.ErrUnexpectedEOF) {
		return nil, buf.ended()
	} else if !errors.Is(buf.err, io.EOF) {
		return nil, buf.err
	}
	what, hint := describe(buf.rest())
	return nil, WithHint(errors.New("not a capture: "+what), hint)
}

// describe says what a file that is no capture looks like, and what to do with it.
func describe(head []byte) (what, hint string) {
	const unpack, convert = "unpack it, and pass the files or their folder", "convert it: editcap -F pcapng IN OUT"
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(head, []byte(p)) })
	}
	switch {
	case len(head) == 0:
		return "it is empty", "check that the capturing tool started, and that it wrote here"
	case starts("PK\x03\x04"):
		return "it looks like a zip archive", unpack
	case starts("7z\xbc\xaf", "Rar!"):
		return "it looks like a 7z or RAR archive", unpack
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return "it looks like a tar archive", unpack
	case compression(head) != nil:
		return "it is compressed twice", "decompress it once"
	case starts("snoop\x00", "GMBU", "XCP\x00", "\x7fver"):
		return "it is in another analyser's format", convert
	case starts("\xff\xfe", "\xfe\xff"):
		return "it looks like UTF-16 text", "PowerShell's > and | turn a capture into text; use the capturing tool's -w, or cmd.exe"
	case isKeyFile(head):
		return "it looks like a key file", "pass it with --keys"
	case isText(head):
		return "it looks like text", "write captures with tcpdump -w FILE; \"locsniff decode\" reads a pasted message"
	}
	return "it has no pcap or pcapng header", "if Wireshark opens it, " + convert
}

func isKeyFile(head []byte) bool {
	heading, _, _ := strings.Cut(strings.ToLower(string(head)), "\n")
	table := strings.Contains(heading, "id") && strings.Contains(heading, "key") && isText(head)
	return table || secrets.IsKeyLog(head) || secrets.IsESPSA(head) || bytes.Contains(head, []byte("KmsResponse"))
}

func isText(head []byte) bool {
	return len(head) > 0 && !slices.ContainsFunc(head[:min(len(head), 512)], func(c byte) bool { return c < '\t' || c == 0x1a })
}
