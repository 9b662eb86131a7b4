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

	"locsniff/internal/siptrace"
)

// Kind is what the first bytes of a file show it to be.
type Kind uint8

// The kinds of file.
const (
	Unknown      Kind = iota
	Capture           // pcap or pcapng
	Compressed        // gzip, zstd, xz, lz4 or bzip2, which Decompress opens
	Zip               // workbooks and KMZ files too
	Tar               // ustar, PAX or GNU
	OtherArchive      // 7z or RAR, which are not read
)

// HeadLen is how many bytes Of needs to tell every kind.
const HeadLen = 512

// Of tells a file's kind from its first bytes.
func Of(head []byte) Kind {
	const tarMagicAt = 257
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
	case len(head) > tarMagicAt+5 && string(head[tarMagicAt:][:5]) == "ustar" && slices.Contains(head[:tarMagicAt], 0):
		return Tar
	}
	return Unknown
}

// HoldsCapture says whether a regular file is a capture or a SIP text trace, compressed or not, or an archive with one in it.
// An archive that can't be looked into is taken to hold one.
func HoldsCapture(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var magic [magicLen]byte
	n, _ := f.ReadAt(magic[:], 0) // a short file is told by what it has
	archive, err := zip.NewReader(f, info.Size())
	if err != nil || Of(magic[:n]) != Zip {
		return streamHoldsCapture(f, true)
	}
	return slices.ContainsFunc(archive.File, func(member *zip.File) bool {
		r, err := member.Open()
		if err != nil {
			return true
		}
		defer r.Close()
		return streamHoldsCapture(r, false)
	})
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
		return kind != Unknown || siptrace.Detect(head) != nil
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
