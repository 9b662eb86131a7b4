package monitor

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"locsniff/cmd/locsniff/internal/export/record"
)

// file is one period's file on its way to disk. It is opened anew for each flush, so that
// deleting it frees its space, and the rows after that are not written to a file that is gone.
type file struct {
	folder *folder
	period period
	header []byte

	// path is empty until the file has been made. A Parquet file is renamed to final when it is whole.
	path, final string
	size        int64
	unwritten   []byte
	journal     journal
	// rows counts those that can't yet be read from disk.
	rows int
	// spoiled is set for a Parquet file that can never be whole.
	ended, spoiled bool
}

// Write takes encoded rows, and never fails.
func (f *file) Write(b []byte) (int, error) {
	f.unwritten = append(f.unwritten, b...)
	return len(b), nil
}

func (f *file) isText() bool { return f.folder.format != record.Parquet }

// flush writes what is waiting, and finishes a file that has ended. After an error it can be called again.
func (f *file) flush(d *disk) error {
	if f.spoiled {
		d.lose(f.rows)
		f.rows, f.unwritten = 0, nil
		f.journal.unwritten.Reset()
		return nil
	}
	err := f.store(d)
	if !errors.Is(err, fs.ErrNotExist) || f.path == "" {
		return err
	}
	if f.isText() && f.ended && len(f.unwritten) == 0 {
		return nil // Keep or the operator removed it, and no row is left to write
	}
	d.warn(fmt.Errorf("%s was removed while it was being written", f.path))
	f.spoiled = f.size > 0 && !f.isText()
	if f.size > 0 {
		f.unwritten = slices.Concat(f.header, f.unwritten)
	}
	f.path, f.size = "", 0
	return f.flush(d)
}

func (f *file) store(d *disk) (err error) {
	if f.path == "" {
		f.path, f.final, err = f.folder.create(f.period)
		if err != nil {
			return err
		}
	}
	if !f.isText() && !f.ended {
		err = f.journal.flush(d, f.final)
		if err != nil {
			return err
		}
	}
	if len(f.unwritten) == 0 && !f.ended {
		return nil
	}
	n, err := d.append(f.path, f.size, f.unwritten, f.ended)
	if err != nil && f.isText() {
		n = bytes.LastIndexByte(f.unwritten[:n], '\n') + 1
		_ = os.Truncate(f.path, f.size+int64(n)) // half a row is written again at the same place in any case
	}
	f.written(n)
	switch {
	case err != nil && f.size == 0 && f.isText() && os.Remove(f.path) == nil: // no file is better than one without its header
		f.path = ""
		return err
	case err != nil:
		return err
	case f.ended && f.path != f.final:
		err = os.Rename(f.path, f.final)
		if err == nil {
			f.journal.remove()
		}
	}
	return err
}

// written drops bytes that are now on disk.
func (f *file) written(n int) {
	f.size += int64(n)
	f.unwritten = f.unwritten[:copy(f.unwritten, f.unwritten[n:])]
	if f.isText() {
		f.rows = min(f.rows, bytes.Count(f.unwritten, []byte("\n")))
	}
	const usual = 4 << 20
	if len(f.unwritten) == 0 && cap(f.unwritten) > usual { // a backlog is over
		f.unwritten = nil
	}
}

// appendToFile writes at the end of a file of a known size. With sync, the bytes then outlast a power cut.
func appendToFile(path string, size int64, data []byte, sync bool) (int, error) {
	out, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return 0, err
	}
	// WriteAt would not count the part that was written before an error.
	n := 0
	_, err = out.Seek(size, io.SeekStart)
	if err == nil {
		n, err = out.Write(data)
	}
	if err == nil && sync {
		err = out.Sync()
	}
	return n, errors.Join(err, out.Close())
}
