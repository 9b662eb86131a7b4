package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// stdinPath stands for standard input.
const stdinPath = "-"

// entry is a file or pipe to be read.
type entry struct {
	path string
	size int64
	pipe bool
	// foundIn is the folder that was named, if the file itself wasn't.
	foundIn string
}

// Files expands folders, at any depth. A file that is named twice is listed once.
func Files(paths []string) ([]string, error) {
	entries, err := list(paths)
	files := make([]string, len(entries))
	for i, e := range entries {
		files[i] = e.path
	}
	return files, err
}

func list(paths []string) ([]entry, error) {
	var entries []entry
	seen := map[string]bool{}
	for _, path := range paths {
		found, err := expand(path)
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			if name := filepath.Clean(e.path); !seen[name] {
				seen[name] = true
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

func expand(path string) ([]entry, error) {
	if path == stdinPath {
		return []entry{{path: path, pipe: true}}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	if !info.IsDir() {
		return []entry{{path: path, size: info.Size(), pipe: !info.Mode().IsRegular()}}, nil
	}
	return walk(path, path)
}

// walk leaves out hidden files, pipes, and links to folders, which could loop.
func walk(root, dir string) ([]entry, error) {
	names, err := os.ReadDir(dir)
	if err != nil {
		return nil, fileError(dir, err)
	}
	var entries []entry
	for _, name := range names {
		path := filepath.Join(dir, name.Name())
		if strings.HasPrefix(name.Name(), ".") {
			continue
		}
		if name.IsDir() {
			inner, err := walk(root, path)
			if err != nil {
				inner = []entry{{path: path, foundIn: root}} // opening it fails again, and is reported as a skip
			}
			entries = append(entries, inner...)
		} else if info, err := os.Stat(path); err != nil {
			entries = append(entries, entry{path: path, foundIn: root})
		} else if info.Mode().IsRegular() {
			entries = append(entries, entry{path: path, size: info.Size(), foundIn: root})
		}
	}
	return entries, nil
}

// fileError names the file once, and not the system call.
func fileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if path == stdinPath {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}
