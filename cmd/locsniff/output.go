package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// output is standard output or a file. A file is written under another name and
// renamed when the run has succeeded, so that a failed run leaves the old one as it was.
type output struct {
	*bufio.Writer
	file *os.File
	name string // as the user knows it
	// pending is the file while it has its other name, and target where it will go. A device or pipe has neither.
	pending *pendingFile
	target  string
	// heading returns what goes before the first byte, if there is one. It may be nil.
	heading      func() string
	wroteHeading bool
}

func openOutput(path string, unfinished *leftovers) (*output, error) {
	o := &output{file: os.Stdout, name: "standard output"}
	if path != "" && path != "-" {
		o.name = path
		if err := o.create(path, unfinished); err != nil {
			return nil, o.failed(err)
		}
	}
	o.Writer = bufio.NewWriterSize(headed{o}, 64<<10)
	return o, nil
}

// headed writes to an output's file, with the heading first.
type headed struct{ o *output }

func (h headed) Write(data []byte) (int, error) {
	if h.o.heading != nil && !h.o.wroteHeading {
		h.o.wroteHeading = true
		if _, err := io.WriteString(h.o.file, h.o.heading()); err != nil {
			return 0, err
		}
	}
	return h.o.file.Write(data)
}

func (o *output) create(path string, unfinished *leftovers) error {
	if old, err := os.Stat(path); err == nil {
		// Opening it refuses a folder or a read-only file, which a rename would not.
		o.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil || !old.Mode().IsRegular() {
			return err
		}
		o.file.Close()
		if isOpenAs(old, os.Stdout) { // /dev/stdout, redirected to a file
			o.file = os.Stdout
			return nil
		}
	}
	o.target = followLinks(path)
	_, err := unfinished.create(func() (name string, err error) {
		o.pending, err = newPendingFile(o.target)
		if err != nil {
			return "", err
		}
		o.file = o.pending.File
		return o.file.Name(), nil
	})
	if err == nil {
		unfinished.add(func() { o.file.Close() })
	}
	return err
}

// publish puts the file in its place while it is still being written, so that a live run can be followed.
func (o *output) publish() error {
	if o.pending == nil || !canRenameOpenFile {
		return nil
	}
	if err := os.Rename(o.file.Name(), o.target); err != nil {
		return o.failed(err)
	}
	o.pending = nil
	return nil
}

// commit ends a successful run.
func (o *output) commit() error {
	err := o.Flush()
	switch {
	case err != nil || o.file == os.Stdout:
	case o.pending != nil:
		err = o.pending.CloseAtomicallyReplace()
	default:
		err = o.file.Close()
	}
	return o.failed(err)
}

// failed names the output in an error, in place of the scratch file.
func (o *output) failed(err error) error {
	if err == nil {
		return nil
	}
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		err = pathError.Err
	}
	return fmt.Errorf("can't write %s: %w", o.name, err)
}

func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}
