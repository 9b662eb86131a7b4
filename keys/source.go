package keys

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding"

	"locsniff/internal/filekind"
	"locsniff/internal/secrets"
	"locsniff/internal/textenc"
	"locsniff/keys/internal/keyfile"
)

const maxFileSize = 256 << 20

// A Source is a key file of any kind.
type Source struct {
	// Name stands for the source in messages. If Reader is nil, it is the path of a file or a folder.
	Name   string
	Reader io.Reader
	// Encoding is that of text with no byte-order mark. With nil it is UTF-8, or else Windows-1252.
	Encoding encoding.Encoding
}

// Paths returns the sources for files and folders.
func Paths(paths ...string) []Source {
	sources := make([]Source, len(paths))
	for i, path := range paths {
		sources[i].Name = path
	}
	return sources
}

// A FileError is an error or a warning about a key file. Its method Hint says what to do.
type FileError = keyfile.Problem

// ErrNotKeyFile matches, under errors.Is, the FileError of a file of no known kind.
var ErrNotKeyFile = keyfile.ErrOtherKind

// fileKind is what a key file holds, as its content tells.
type fileKind uint8

const (
	tableFile fileKind = iota // also a file of no known kind
	emptyFile
	workbookFile
	keyLogFile
	espFile
	xfrmFile
	xmlFile
)

// asText returns a key file as UTF-8, or a workbook as it is. Zero bytes are no part of any
// key file; without them, a store that was saved in a wide encoding with no mark opens too.
func asText(raw []byte, named encoding.Encoding) (text []byte, guessed bool) {
	if filekind.Of(raw) == filekind.Zip {
		return raw, false
	}
	text, guessed = textenc.Decode(raw, named)
	return bytes.TrimLeft(bytes.ReplaceAll(text, []byte{0}, nil), "\ufeff"), guessed
}

// identify returns the kind of a file that asText has read.
func identify(text []byte) fileKind {
	switch {
	case filekind.Of(text) == filekind.Zip:
		return workbookFile
	case len(bytes.TrimSpace(text)) == 0:
		return emptyFile
	case secrets.IsKeyLog(text):
		return keyLogFile
	case secrets.IsESPSA(text):
		return espFile
	case secrets.IsXfrmState(text):
		return xfrmFile
	case keyfile.IsXML(text):
		return xmlFile
	}
	return tableFile
}

// HoldsKeys reports whether content is a key file with something in it that would be lost with
// the file, even if it has a fault. A table whose keys are all still to be filled in holds none.
func HoldsKeys(content io.Reader) bool {
	const enoughToTell = 1 << 20
	head, err := readContent("", io.LimitReader(content, enoughToTell))
	if err != nil {
		return false
	}
	text, _ := asText(head, nil)
	kind := identify(text)
	switch kind {
	case keyLogFile, espFile, xfrmFile:
		return true
	case xmlFile:
		_, err := keyfile.ReadKMS("", text)
		return !errors.Is(err, ErrNotKeyFile)
	case emptyFile, tableFile:
		if _, err := keyfile.ReadTable("", text); errors.Is(err, ErrNotKeyFile) {
			return false
		}
	}
	whole, err := readContent("", io.MultiReader(bytes.NewReader(head), content))
	if err != nil {
		return false
	}
	read := keyfile.ReadTable
	if kind == workbookFile {
		read = keyfile.ReadWorkbook
	}
	text, _ = asText(whole, nil)
	table, _ := read("", text)
	return table.Filled
}

func readFile(path string, info fs.FileInfo) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer f.Close()
	if info.Size() > maxFileSize {
		_, err := readContent(path, io.LimitReader(f, filekind.HeadLen))
		if err == nil {
			err = tooLarge(path)
		}
		return nil, err
	}
	return readSized(path, f, info.Size())
}

func readContent(name string, r io.Reader) ([]byte, error) { return readSized(name, r, 0) }

// readSized looks at the first octets before the rest, because a capture lying
// among the keys may be huge.
func readSized(name string, r io.Reader, likelySize int64) ([]byte, error) {
	head, err := io.ReadAll(io.LimitReader(r, filekind.HeadLen))
	if err != nil {
		return nil, fileError(name, err)
	}
	if err := keyfile.Foreign(name, head); err != nil {
		return nil, err
	}
	raw := bytes.NewBuffer(append(make([]byte, 0, likelySize+bytes.MinRead), head...))
	if _, err := raw.ReadFrom(io.LimitReader(r, maxFileSize)); err != nil {
		return nil, fileError(name, err)
	}
	if raw.Len() > maxFileSize {
		return nil, tooLarge(name)
	}
	return raw.Bytes(), nil
}

func tooLarge(name string) error {
	return &FileError{File: name, Cause: fmt.Sprintf("a key file may have at most %d MiB", maxFileSize>>20), OtherKind: true}
}

// fileError words an error of the file system, which errors.Is can still find.
func fileError(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if errors.Is(err, fs.ErrNotExist) && keyfile.LooksLikeKey(path) {
		return fmt.Errorf("a key was given in place of a key file's name: %w", err)
	}
	return fmt.Errorf("%s: %w", path, err)
}
