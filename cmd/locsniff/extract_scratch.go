package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"locsniff/capture"
	"locsniff/internal/pipeline"
)

// keepPipes replaces each pipe with a copy on disk, since an extract needs several readings. Ctrl-C ends the copying.
func (e *extraction) keepPipes(source *capture.Options) error {
	var kept []string
	for _, path := range source.Paths {
		if !pipeline.IsPipe(path) || slices.Contains(kept, path) {
			continue
		}
		copied, err := e.newScratch()
		if err != nil {
			return err
		}
		var size int64
		err = e.reading(func(ctx context.Context) (err error) {
			size, err = copyPipe(ctx, copied, path)
			return err
		})
		if err != nil {
			return fmt.Errorf("keeping a copy of %s: %w", path, err)
		}
		kept = append(kept, path)
		source.Readers = append(source.Readers, capture.Reader{Name: path, Reader: io.NewSectionReader(copied, 0, size)})
	}
	source.Paths = slices.DeleteFunc(slices.Clone(source.Paths), pipeline.IsPipe)
	return nil
}

// copyPipe returns how much it has copied when the pipe ends, or ctx does.
func copyPipe(ctx context.Context, to *os.File, path string) (int64, error) {
	done := make(chan error, 1)
	go func() {
		from, err := os.Stdin, error(nil)
		if path != "-" {
			from, err = os.Open(path)
		}
		if err == nil {
			// Hiding the files' types keeps Copy from a system call that holds the destination while the pipe is silent.
			_, err = io.Copy(struct{ io.Writer }{to}, struct{ io.Reader }{from})
			from.Close()
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return 0, err
		}
	case <-ctx.Done():
	}
	info, err := to.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// newScratch makes a private file. It lies beside the output, because the temporary folder may be in memory.
func (e *extraction) newScratch() (*os.File, error) {
	dir := ""
	if e.out.target != "" {
		dir = filepath.Dir(e.out.target)
	}
	file, err := os.CreateTemp(dir, ".locsniff-")
	if err != nil {
		return nil, fmt.Errorf("can't make a temporary file: %w", err)
	}
	os.Remove(file.Name()) // where an open file can be removed, no crash leaves it behind
	e.scratch = append(e.scratch, file)
	return file, nil
}

func (e *extraction) removeScratch() {
	for _, file := range e.scratch {
		file.Close()
		os.Remove(file.Name())
	}
}
