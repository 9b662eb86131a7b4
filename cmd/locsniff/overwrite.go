package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/keys"
)

// checkOutputs refuses a -o or -w that would destroy a file which can't be made again.
func (f *flags) checkOutputs(inputs []string) error {
	if f.record != "" && f.writesTo(f.record) {
		return usagef("--write and the output are the same file, %s", f.record)
	}
	for _, path := range []string{f.output, f.record} {
		if err := refuseOverwrite(path, inputs); err != nil {
			return err
		}
		if held := preciousContent(path); held != "" && !f.force {
			return hint.With(fmt.Errorf("refusing to overwrite %s, which is %s", path, held), "write to another file, or add --force to replace it")
		}
	}
	return nil
}

// writesTo reports whether the results go to path, with -o or because the shell sent them there.
func (f *flags) writesTo(path string) bool {
	if f.output != "" && f.output != "-" {
		return samePath(f.output, path)
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && isOpenAs(info, os.Stdout)
}

// preciousContent says what a file is, if it is a capture or a key store with a key in it.
func preciousContent(path string) string {
	info, err := os.Stat(path)
	if path == "-" || err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if filekind.HoldsCapture(path) {
		return "a capture"
	}
	file, err := os.Open(path)
	if err != nil {
		return "unreadable, and may be a capture or a key store"
	}
	defer file.Close()
	if keys.HoldsKeys(file) {
		return "a key store"
	}
	return ""
}

// refuseOverwrite fails if path is one of the inputs, under any name. --force doesn't lift this.
func refuseOverwrite(path string, inputs []string) error {
	target, err := os.Stat(path)
	if err != nil || !target.Mode().IsRegular() {
		return nil //nolint:nilerr // what doesn't exist is no input
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(target, info) || input == "-" && isOpenAs(target, os.Stdin) {
			return hint.Withf(fmt.Errorf("refusing to overwrite %s, which is an input", path), "write to another file, outside any folder that is read")
		}
	}
	return nil
}

// samePath reports whether two paths name one file, which need not exist yet.
func samePath(a, b string) bool {
	if sameFile(a, b) {
		return true
	}
	folderA, nameA := filepath.Split(followLinks(a))
	folderB, nameB := filepath.Split(followLinks(b))
	ignoresCase := runtime.GOOS == "windows" || runtime.GOOS == "darwin"
	return sameFile(folderA+".", folderB+".") && (nameA == nameB || ignoresCase && strings.EqualFold(nameA, nameB))
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// followLinks returns where a symbolic link leads, whether or not a file is there yet.
// It doesn't clean the path, since ".." means something else after a linked folder.
func followLinks(path string) string {
	const mostLinks = 40 // as Linux allows
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			folder, _ := filepath.Split(path)
			target = folder + target
		}
		path = target
	}
	return path
}

func isOpenAs(info fs.FileInfo, file *os.File) bool {
	open, err := file.Stat()
	return err == nil && os.SameFile(info, open)
}
