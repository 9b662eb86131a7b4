package keys

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"locsniff/internal/lookup"
	"locsniff/internal/secrets"
	"locsniff/internal/textenc"
	"locsniff/keys/internal/keyfile"
)

// Load reads key files, and folders of them, telling each file's kind by its
// content. In a folder, a file of no known kind is skipped with a warning. No
// sources give an empty store. An error names the file, the line and the cause,
// and never quotes the file.
func Load(sources ...Source) (*Store, error) {
	transport := new(secrets.Set)
	l := loader{keyFiles: &keyFiles{secrets: func() *secrets.Set { return transport }}, read: map[string]bool{}}
	for _, source := range sources {
		if err := l.source(source); err != nil {
			return nil, err
		}
	}
	l.finish()
	s := new(Store)
	s.searcher = *s.Opener()
	s.searcher.searching = true
	s.install(l.keyFiles)
	return s, nil
}

type loader struct {
	*keyFiles
	// sharing has the rows whose ID another has too.
	sharing  lookup.Table[digest, bool]
	origins  keyfile.Texts
	encoding textenc.Encoding // of the source that is being read
	read     map[string]bool  // by real path
}

func (l *loader) source(source Source) error {
	l.encoding = source.Encoding
	if source.Reader == nil {
		return l.path(source.Name)
	}
	name := cmp.Or(source.Name, "keys")
	raw, err := readContent(name, source.Reader)
	if err != nil {
		return err
	}
	_, err = l.content(name, raw)
	return err
}

func (l *loader) path(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return fileError(path, err)
	}
	if !info.IsDir() {
		return l.file(path, info)
	}
	found, err := l.folder(path)
	if err == nil && !found {
		return &FileError{File: path, Cause: "the folder has no key file", Advice: keyfile.KindsAdvice}
	}
	return err
}

// folder reads a folder and those under it, except through links, which can loop.
func (l *loader) folder(dir string) (found bool, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return false, fileError(dir, err)
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		var ok bool
		switch info, statErr := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), "."), strings.HasPrefix(entry.Name(), "~$"): // hidden and lock files
		case entry.IsDir():
			ok, err = l.folder(path)
		case statErr != nil || !info.Mode().IsRegular():
			l.warnings = append(l.warnings, &FileError{File: path, Cause: "not a regular file; skipped"})
		default:
			err = l.file(path, info)
			ok = err == nil
			if problem, is := errors.AsType[*FileError](err); is && problem.OtherKind {
				problem.Cause += "; skipped"
				problem.Advice = ""
				l.warnings, err = append(l.warnings, problem), nil
			}
		}
		if err != nil {
			return false, err
		}
		found = found || ok
	}
	return found, nil
}

func (l *loader) file(path string, info fs.FileInfo) error {
	identity := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		identity = resolved
	}
	if l.read[identity] {
		return nil
	}
	raw, err := readFile(path, info)
	if err != nil {
		return err
	}
	kind, err := l.content(path, raw)
	if err != nil {
		return err
	}
	if kind == keyLogFile && info.Mode().IsRegular() {
		l.secrets().Watch(path)
	}
	l.read[identity] = true
	l.paths = append(l.paths, path)
	return nil
}

func (l *loader) content(name string, raw []byte) (fileKind, error) {
	text, guessed := asText(raw, l.encoding)
	kind := identify(text)
	switch kind {
	case emptyFile:
		return kind, &FileError{File: name, Cause: "the file is empty", Advice: keyfile.KindsAdvice, OtherKind: true}
	case keyLogFile:
		return kind, l.transport(name, text, l.secrets().AddKeyLog)
	case espFile:
		return kind, l.transport(name, text, l.secrets().AddESPSA)
	case xfrmFile:
		return kind, l.transport(name, text, l.secrets().AddXfrmState)
	case xmlFile:
		return kind, l.kmsResponse(name, text)
	case workbookFile:
		table, err := keyfile.ReadWorkbook(name, raw)
		l.addTable(table, false)
		return kind, err
	}
	table, err := keyfile.ReadTable(name, text)
	l.addTable(table, guessed)
	return kind, err
}

func (l *loader) transport(path string, text []byte, add func([]byte) ([]error, error)) error {
	warnings, err := add(text)
	for _, w := range warnings {
		l.warnings = append(l.warnings, fmt.Errorf("%s: %w", path, w))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (l *loader) kmsResponse(path string, text []byte) error {
	response, err := keyfile.ReadKMS(path, text)
	if err != nil {
		return err
	}
	l.warnings = append(l.warnings, response.Warnings...)
	l.kms.add(path, response)
	return nil
}

// Keys lie in blocks, which are quicker to collect. These are small, as one key that outlives a reload keeps its whole block.
const keysPerBlock = 512

func (l *loader) addTable(table keyfile.Table, codePageGuessed bool) {
	l.warnings = append(l.warnings, table.Warnings...)
	l.byID.Reserve(len(l.keys) + len(table.Rows))
	l.keys = slices.Grow(l.keys, len(table.Rows))
	var block []key
	for i, row := range table.Rows {
		if len(block) == 0 {
			block = make([]key, min(keysPerBlock, len(table.Rows)-i))
		}
		k, origin := &block[0], l.origins.Join(row.File, ":", strconv.Itoa(row.Line))
		k.set(Info{Type: Type(row.Type), ID: ID(row.ID), User: User(row.User), Origin: origin}, row.Key)
		k.rand, block = string(row.RAND), block[1:]
		if l.repeats(k) {
			continue
		}
		if codePageGuessed && utf8.RuneCountInString(row.User) != len(row.User) {
			l.warnings = append(l.warnings, &FileError{File: row.File, Line: row.Line, Advice: "if its letters are wrong, name the encoding with --encoding, or save the file as UTF-8",
				Cause: "the user is not ASCII and the file is not Unicode, so Windows-1252 was assumed"})
		}
		l.keys = append(l.keys, k)
		l.byID.Add(k.ID, k)
	}
}

// repeats reports whether an earlier row had the same key, ID, user and RAND.
func (l *loader) repeats(k *key) bool {
	rowOf := func(k *key) digest { return digestOf(append(k.secret.Octets(), k.rand...), k.ID, k.User) }
	earlier := l.byID.Get(k.ID)
	if len(earlier) == 0 {
		return false
	}
	if len(earlier) == 1 {
		l.sharing.Put(rowOf(earlier[0]), true)
	}
	row := rowOf(k)
	seen := l.sharing.Get(row)
	l.sharing.Put(row, true)
	return seen
}
