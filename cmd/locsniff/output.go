package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// output is standard output or a file. A file is written under another name and
// renamed when the run has succeeded, so that a failed run leaves the old one as it was.
type output struct {
	*bufio.Writer
	file *os.File
	name string // as the user knows it
	// target is where the file will go; empty once it is there, and for a device or pipe.
	target string
}

func openOutput(path string) (*output, error) {
	o := &output{file: os.Stdout, name: "standard output"}
	if path != "" && path != "-" {
		o.name = path
		if err := o.create(path); err != nil {
			return nil, o.failed(err)
		}
	}
	o.Writer = bufio.NewWriterSize(o.file, 64<<10)
	return o, nil
}

func (o *output) create(path string) error {
	old, err := os.Stat(path)
	if err == nil {
		// Opening it refuses a folder or a read-only file, which a rename would not.
		if o.file, err = os.OpenFile(path, os.O_WRONLY, 0); err != nil || !old.Mode().IsRegular() {
			return err
		}
		if isOpenAs(old, os.Stdout) { // /dev/stdout, redirected to a file
			o.file.Close()
			o.file = os.Stdout
			return nil
		}
		o.file.Close()
	}
	path = followLinks(path)
	folder, _ := filepath.Split(path)
	scratch := folder + fmt.Sprintf(".locsniff-%08x.tmp", rand.Uint32())
	if o.file, err = os.OpenFile(scratch, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return err
	}
	o.target = path
	if old != nil {
		_ = o.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return nil
}

// publish puts the file in its place while it is still being written, so that a live run can be followed.
func (o *output) publish() error {
	if o.target == "" || runtime.GOOS == "windows" { // Windows can't rename an open file
		return nil
	}
	if err := os.Rename(o.file.Name(), o.target); err != nil {
		return o.failed(err)
	}
	o.target = ""
	return nil
}

// commit ends a successful run.
func (o *output) commit() error {
	err := o.Flush()
	if o.file != os.Stdout {
		err = errors.Join(err, o.file.Close())
	}
	if err == nil && o.target != "" {
		err = os.Rename(o.file.Name(), o.target)
		if err == nil {
			o.target = ""
		}
	}
	return o.failed(err)
}

// discard removes the file unless it is in its place.
func (o *output) discard() {
	if o != nil && o.target != "" {
		o.file.Close()
		os.Remove(o.file.Name())
	}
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
