// Package filekind tells captures, compressed files and archives by their content, and decompresses.
package filekind

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"io"
	"os"
	"slices"
	"strconv"

	"locsniff/internal/siptrace"
	"locsniff/internal/textenc"
)

// Kind is what the first bytes of a file show it to be.
type Kind uint8

// The kinds of file.
const (
	Unknown      Kind = iota
	Capture           // pcap or pcapng
	Compressed        // gzip, zstd, xz, lz4 or bzip2, which Decompress opens
	Zip               // workbooks and KMZ files too
	Tar               // V7, ustar, PAX or GNU
	OtherArchive      // 7z or RAR, which are not read
)

// HeadLen is how many bytes Of needs to tell every kind.
const HeadLen = 512

// Of tells a file's kind from its first bytes.
func Of(head []byte) Kind {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(head, []byte(p)) })
	}
	switch {
	// Microseconds, nanoseconds, and the "modified" format, each in both byte orders.
	case starts("\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x34\xcd\xb2\xa1", "\xa1\xb2\xcd\x34"):
		return Capture
	// Text can begin like a pcapng file, but has no zero where the block's length is.
	case starts("\n\r\r\n") && (len(head) < 8 || slices.Contains(head[4:8], 0)):
		return Capture
	case compression(head) != nil:
		return Compressed
	case starts("PK\x03\x04", "PK\x05\x06"):
		return Zip
	case starts("7z\xbc\xaf", "Rar!\x1a"):
		return OtherArchive
	case isTarHeader(head):
		return Tar
	}
	return Unknown
}

// isTarHeader goes by the checksum, because the oldest format has no magic number (POSIX pax, "ustar Interchange Format").
func isTarHeader(head []byte) bool {
	const sumAt, sumEnd = 148, 156
	if len(head) < HeadLen {
		return false
	}
	stated, err := strconv.ParseUint(string(bytes.Trim(head[sumAt:sumEnd], " \x00")), 8, 32)
	sum := uint64(sumEnd-sumAt) * ' '
	for _, c := range slices.Concat(head[:sumAt], head[sumEnd:HeadLen]) {
		sum += uint64(c)
	}
	return err == nil && sum == stated
}

// HoldsSeveral says whether a regular file is an archive that may have more than one file in it.
func HoldsSeveral(path string) bool {
	return inspect(path, func(members []*zip.File) bool { return len(members) > 1 }, func(stored io.Reader) bool {
		content, err := Decompress(stored)
		if err != nil {
			return false
		}
		defer content.Close()
		head, _ := bufio.NewReader(content).Peek(HeadLen) // a short file is no archive
		return Of(head) == Tar || Of(head) == Zip
	})
}

// HoldsCapture says whether a regular file is a capture or a SIP text trace, compressed or not, or an archive with one in it.
// An archive that can't be looked into is taken to hold one.
func HoldsCapture(path string) bool {
	inZip := func(members []*zip.File) bool { return slices.ContainsFunc(members, memberHoldsCapture) }
	return inspect(path, inZip, func(stored io.Reader) bool { return streamHoldsCapture(stored, true) })
}

// inspect puts a question to the members of a zip archive, or else to a file's bytes. It is false for what can't be opened.
func inspect(path string, ofZip func([]*zip.File) bool, ofOther func(io.Reader) bool) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var magic [MagicLen]byte
	n, _ := f.ReadAt(magic[:], 0) // a short file is told by what it has
	archive, err := zip.NewReader(f, info.Size())
	if err != nil || Of(magic[:n]) != Zip {
		return ofOther(f)
	}
	return ofZip(archive.File)
}

func memberHoldsCapture(member *zip.File) bool {
	r, err := member.Open()
	if err != nil {
		return true
	}
	defer r.Close()
	return streamHoldsCapture(r, false)
}

func streamHoldsCapture(stored io.Reader, openTar bool) bool {
	content, err := Decompress(stored)
	if err != nil {
		return false
	}
	defer content.Close()
	r := bufio.NewReaderSize(content, siptrace.HeadLen)
	head, _ := r.Peek(r.Size()) // a short file is told by what it has
	if kind := Of(head); kind != Tar || !openTar {
		return kind != Unknown || isLog(head)
	}
	archive := tar.NewReader(r)
	for {
		_, err := archive.Next()
		if err != nil {
			return false
		}
		if streamHoldsCapture(archive, false) {
			return true
		}
	}
}

// isLog leaves out a binary file with SIP in it.
func isLog(head []byte) bool {
	const start = 64
	text, _ := textenc.Decode(head[:min(len(head), start)], textenc.Binary)
	return bytes.IndexByte(text, 0) < 0 && siptrace.IsLog(head)
}
