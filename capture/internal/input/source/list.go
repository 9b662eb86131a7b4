package source

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"locsniff/internal/evidence"
)

// List expands folders, at any depth. A file that is named twice is listed once.
func List(paths []string, stdin io.Reader) ([]File, error) {
	var files []File
	var seen fileSet
	for _, path := range paths {
		found, err := expand(path, stdin)
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			if !seen.has(f) {
				seen.add(f)
				files = append(files, f)
			}
		}
	}
	return files, nil
}

// fileSet knows a file again under any spelling of its path, and through any link.
type fileSet struct {
	paths map[string]bool
	// bySizeAndTime spares comparing each file of a large ring buffer with all the others.
	bySizeAndTime map[[2]int64][]fs.FileInfo
}

func sizeAndTime(info fs.FileInfo) [2]int64 { return [2]int64{info.Size(), info.ModTime().UnixNano()} }

func (s *fileSet) has(f File) bool {
	isSame := func(other fs.FileInfo) bool { return os.SameFile(f.info, other) }
	return s.paths[filepath.Clean(f.Path)] || f.info != nil && slices.ContainsFunc(s.bySizeAndTime[sizeAndTime(f.info)], isSame)
}

func (s *fileSet) add(f File) {
	if s.paths == nil {
		s.paths, s.bySizeAndTime = map[string]bool{}, map[[2]int64][]fs.FileInfo{}
	}
	s.paths[filepath.Clean(f.Path)] = true
	if f.info != nil {
		key := sizeAndTime(f.info)
		s.bySizeAndTime[key] = append(s.bySizeAndTime[key], f.info)
	}
}

func expand(path string, stdin io.Reader) ([]File, error) {
	if path == Stdin {
		return []File{ofPipe(path, stdin)}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, PathError(path, err)
	}
	if !info.IsDir() {
		return []File{onDisk(path, info, "")}, nil
	}
	if dir, isMonitors := evidence.Find(path); isMonitors && len(dir.Files()) > 0 { // its other folders hold rows and old messages
		return walk(path, filepath.Join(string(dir), evidence.PacketsFolder))
	}
	return walk(path, path)
}

// walk leaves out hidden files, pipes, and links to folders, which could loop.
// What it can't look at is listed all the same: opening it fails again, and is reported as a skip.
func walk(root, dir string) ([]File, error) {
	names, err := os.ReadDir(dir)
	if err != nil {
		return nil, PathError(dir, err)
	}
	var files []File
	for _, name := range names {
		path := filepath.Join(dir, name.Name())
		if isHidden(name.Name()) {
			continue
		}
		if name.IsDir() {
			inner, err := walk(root, path)
			if err != nil {
				inner = []File{onDisk(path, nil, root)}
			}
			files = append(files, inner...)
		} else if info, err := os.Stat(path); err != nil {
			files = append(files, onDisk(path, nil, root))
		} else if info.Mode().IsRegular() {
			files = append(files, onDisk(path, info, root))
		}
	}
	return files, nil
}
