package basemap

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/pierrec/lz4/v4"

	"locsniff/internal/filekind"
)

// This file splits an .osm.pbf into blocks, and pbfblock.go reads one.
// The format and its field numbers are at https://wiki.openstreetmap.org/wiki/PBF_Format.

// The format's own limits.
const (
	maxBlobHeader = 64 << 10
	maxBlob       = 32 << 20
)

var errDamaged = errors.New("it is damaged")

// isPBF looks for the type of the first block, which follows a length and a protobuf field header.
func isPBF(head []byte) bool { return len(head) > 6 && bytes.HasPrefix(head[6:], []byte("OSMHeader")) }

// scanPBF passes the elements of a file to a visitor. It goes on after a damaged block, and returns the first error.
func scanPBF(ctx context.Context, file *content, v visitor) error {
	var first error
	for number := 1; ctx.Err() == nil; number++ {
		kind, blob, err := nextBlob(file)
		if errors.Is(err, io.EOF) {
			return first
		}
		if err != nil {
			return cmp.Or(first, fmt.Errorf("block %d: %w", number, err))
		}
		block, err := unpackBlob(blob)
		file.unpacked += int64(len(block))
		if err == nil && kind == "OSMData" {
			err = readBlock(block, v)
		}
		if err != nil {
			first = cmp.Or(first, fmt.Errorf("block %d: %w", number, err))
		}
	}
	return context.Cause(ctx)
}

// nextBlob reads a length, a BlobHeader and its Blob. It returns io.EOF only between two blobs.
func nextBlob(file *content) (kind string, blob []byte, err error) {
	const typeField, sizeField = 1, 3
	var length uint32
	err = binary.Read(file, binary.BigEndian, &length)
	if err != nil {
		return "", nil, err
	}
	header, err := readExactly(file, uint64(length), maxBlobHeader)
	if err != nil {
		return "", nil, err
	}
	var size uint64
	for f := range fields(header, &err) {
		switch f.number {
		case typeField:
			kind = string(f.bytes)
		case sizeField:
			size = f.value
		}
	}
	if err != nil || kind != "OSMHeader" && kind != "OSMData" {
		return "", nil, errDamaged
	}
	blob, err = readExactly(file, size, maxBlob)
	return kind, blob, err
}

// readExactly takes memory as the bytes come, since a damaged size may be far more than the file has.
func readExactly(file *content, size, most uint64) ([]byte, error) {
	if size > most {
		return nil, errDamaged
	}
	var data bytes.Buffer
	file.element = -maxBlob // a blob has the format's limit, and not that of an element
	_, err := io.CopyN(&data, file, int64(size))
	file.endElement()
	if errors.Is(err, io.EOF) {
		err = errors.New("it is cut short")
	}
	return data.Bytes(), err
}

// unpackBlob returns a Blob's content. With an error, it returns what was unpacked in vain.
func unpackBlob(blob []byte) (block []byte, err error) {
	const rawField, sizeField, zlibField, lz4Field, zstdField = 1, 2, 3, 6, 7
	var size uint64
	var data field
	for f := range fields(blob, &err) {
		if f.number == sizeField {
			size = f.value
		} else {
			data = f
		}
	}
	if err != nil || size > maxBlob {
		return nil, errDamaged
	}
	var r io.ReadCloser
	switch data.number {
	case rawField:
		return data.bytes, nil
	case lz4Field:
		block = make([]byte, size)
		_, err = lz4.UncompressBlock(data.bytes, block)
		return block, err
	case zlibField:
		r, err = zlib.NewReader(bytes.NewReader(data.bytes))
	case zstdField:
		r, err = filekind.Decompress(bytes.NewReader(data.bytes))
	default:
		return nil, errors.New("it is damaged, or packed with neither zlib, LZ4 nor zstd")
	}
	if err != nil {
		return nil, errDamaged
	}
	defer r.Close()
	block, err = io.ReadAll(io.LimitReader(r, int64(size)+1))
	if err != nil || len(block) != int(size) {
		return block, errDamaged
	}
	return block, nil
}
