package monitor

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/flate"
)

// gzipHeader is that of RFC 1952 2.3, with no name and no time.
const gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"

// gzipFile is a compressed file on its way to disk. Each flush ends it with a trailer, which the next one overwrites.
// So Wireshark opens it at any time, also after a kill or on a full disk.
type gzipFile struct {
	path string
	// deflate is nil once the file has ended.
	deflate *flate.Writer
	// length and sum are those of the content so far, and flushed the length at the last flush.
	length, flushed int64
	sum             uint32

	unwritten bytes.Buffer
	// size is the bytes on disk before the trailer.
	size    int64
	trailer []byte
}

func newGzipFile(path string) *gzipFile {
	const level = 5 // higher ones take much longer and save little
	f := &gzipFile{path: path}
	f.unwritten.WriteString(gzipHeader)
	f.deflate, _ = flate.NewWriter(&f.unwritten, level) // fails only for an unknown level
	return f
}

// Write never fails.
func (f *gzipFile) Write(b []byte) (int, error) {
	f.length, f.sum = f.length+int64(len(b)), crc32.Update(f.sum, crc32.IEEETable, b)
	return f.deflate.Write(b)
}

// compress moves all that was written to unwritten, which then ends between two blocks.
func (f *gzipFile) compress() {
	if f.length > f.flushed {
		_ = f.deflate.Flush() // a Buffer takes everything
		f.flushed = f.length
	}
}

func (f *gzipFile) end() {
	f.compress()
	f.deflate = nil
}

func (f *gzipFile) hasEnded() bool { return f.deflate == nil }

// stored returns about what the file will take on disk.
func (f *gzipFile) stored() int64 { return f.size + int64(f.unwritten.Len()) }

// flush writes all that is waiting or nothing. After an error it can be called again.
func (f *gzipFile) flush(d *disk) error {
	f.compress()
	if f.unwritten.Len() == 0 {
		return nil
	}
	if f.size == 0 {
		err := createEmpty(f.path)
		if err != nil {
			return err
		}
	}
	const lastBlock = "\x03\x00" // empty, with the fixed codes (RFC 1951 3.2.3)
	trailer := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte(lastBlock), f.sum), uint32(f.length))
	_, err := d.append(f.path, f.size, append(f.unwritten.Bytes(), trailer...), f.hasEnded())
	if err != nil {
		f.undo()
		return err
	}
	f.size, f.trailer = f.stored(), trailer
	f.unwritten.Reset()
	return nil
}

// undo puts the file back as the last flush left it, which needs no more room.
func (f *gzipFile) undo() {
	if f.size == 0 {
		_ = os.Remove(f.path)
		return
	}
	_, _ = appendToFile(f.path, f.size, f.trailer, false) // the next flush writes there in any case
	_ = os.Truncate(f.path, f.size+int64(len(f.trailer)))
}

func createEmpty(path string) error {
	err := os.MkdirAll(filepath.Dir(path), folderMode)
	if err != nil {
		return err
	}
	return os.WriteFile(path, nil, fileMode)
}
