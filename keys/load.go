package keys

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"locsniff/internal/secrets"
	"locsniff/internal/textenc"
	"locsniff/keys/internal/keyfile"
)

const maxFileSize = 256 << 20

// Load reads key files, and folders of them, telling each file's kind by its
// content. In a folder, a file of no known kind is skipped with a warning. No
// paths give an empty store. An error names the file, the line and the cause,
// and never quotes the file.
func Load(paths ...string) (*Store, error) {
	transport := new(secrets.Set)
	s := &Store{fixed: map[slot]*link{}, secrets: func() *secrets.Set { return transport }}
	s.searcher = Opener{store: s, searching: true}
	l := loader{Store: s, rows: map[rowDigest]bool{}, read: map[string]bool{}}
	for _, path := range paths {
		if err := l.path(path); err != nil {
			return nil, err
		}
	}
	s.warnings = append(s.warnings, s.kms.link()...)
	for _, set := range s.kms.sets {
		s.identities.add(User(set.User))
	}
	s.reindex()
	return s, nil
}

type loader struct {
	*Store
	rows map[rowDigest]bool
	read map[string]bool // by real path
}

type rowDigest struct {
	id        uint32
	key, user string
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
		return &keyfile.Problem{File: path, Cause: "the folder has no key file", Advice: keyfile.KindsAdvice}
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
			l.warnings = append(l.warnings, &keyfile.Problem{File: path, Cause: "not a regular file; skipped"})
		default:
			err = l.file(path, info)
			ok = err == nil
			if problem, is := errors.AsType[*keyfile.Problem](err); is && problem.OtherKind {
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
	raw, err := readFile(path)
	if err != nil {
		return err
	}
	text := textenc.Decode(raw)
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		err = &keyfile.Problem{File: path, Cause: "the file is empty", Advice: keyfile.KindsAdvice, OtherKind: true}
	case secrets.IsKeyLog(text):
		if err = l.transport(path, text, l.secrets().AddKeyLog); err == nil && info.Mode().IsRegular() {
			l.secrets().Watch(path)
		}
	case secrets.IsESPSA(text):
		err = l.transport(path, text, l.secrets().AddESPSA)
	case keyfile.IsXML(text):
		err = l.kmsResponse(path, text)
	default:
		err = l.table(path, text, !utf8.Valid(raw) && !bytes.Contains(raw, []byte{0}))
	}
	if err == nil {
		l.read[identity] = true
		l.files = append(l.files, path)
	}
	return err
}

// readFile looks at the first octets before the rest, because a capture lying
// among the keys may be huge.
func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer f.Close()
	var raw bytes.Buffer
	if _, err := raw.ReadFrom(io.LimitReader(f, 16)); err != nil {
		return nil, fileError(path, err)
	}
	if err := keyfile.Foreign(path, raw.Bytes()); err != nil {
		return nil, err
	}
	tooLarge := &keyfile.Problem{File: path, Cause: fmt.Sprintf("a key file may have at most %d MiB", maxFileSize>>20), OtherKind: true}
	if info, err := f.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, tooLarge
	}
	if _, err := raw.ReadFrom(io.LimitReader(f, maxFileSize)); err != nil {
		return nil, fileError(path, err)
	}
	if raw.Len() > maxFileSize {
		return nil, tooLarge
	}
	return raw.Bytes(), nil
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

func (l *loader) table(path string, text []byte, codePageGuessed bool) error {
	rows, warnings, err := keyfile.ReadTable(path, text)
	l.warnings = append(l.warnings, warnings...)
	for _, row := range rows {
		digest := rowDigest{row.ID, string(row.Key()), row.User}
		if l.rows[digest] {
			continue
		}
		l.rows[digest] = true
		if codePageGuessed && utf8.RuneCountInString(row.User) != len(row.User) {
			l.warnings = append(l.warnings, &keyfile.Problem{File: path, Line: row.Line, Advice: "save the file as UTF-8",
				Cause: "the user is not ASCII and the file is not Unicode, so Windows-1252 was assumed"})
		}
		k := newKey(Info{Type: Type(row.Type), ID: ID(row.ID), User: User(row.User), Origin: fmt.Sprintf("%s:%d", path, row.Line)}, row.Key)
		l.stored = append(l.stored, k)
		for _, b := range slices.Backward(k.ready) {
			l.fix(forXML, b)
		}
		l.fix(forPayload128, k.bind(recipe{use: forPayload128, id: k.ID}))
		l.fix(forPayload256, k.bind(recipe{use: forPayload256, id: k.ID}))
	}
	return err
}

func (l *loader) fix(u use, b *binding) {
	at := u.slot(b.info.ID)
	l.fixed[at] = &link{b, l.fixed[at]}
}
