package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/keys"
)

// checkOutputs refuses a -o or -w that would destroy a file which locsniff can't make again.
func (f *flags) checkOutputs(inputs []string) error {
	if f.record != "" && f.writesTo(f.record) {
		return usagef("--write and the output are the same file, %s", f.record)
	}
	for _, path := range []string{f.output, f.record} {
		if err := refuseOverwrite(path, inputs); err != nil {
			return err
		}
		if f.force {
			continue
		}
		if why := whyKeep(path); why != "" {
			return hint.With(fmt.Errorf("refusing to overwrite %s, which %s", path, why), "write to another file, or add --force to replace it")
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

// whyKeep says why a file must not be replaced. It is empty for an empty file, and for one that locsniff wrote.
func whyKeep(path string) string {
	info, err := os.Stat(path)
	if path == "-" || err != nil || !info.Mode().IsRegular() || info.Size() == 0 || isOpenAs(info, os.Stdout) {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return "can't be read"
	}
	defer file.Close()
	content := io.NewSectionReader(file, 0, info.Size())
	switch {
	case isExtract(content):
		return ""
	case keys.HoldsKeys(file):
		return "is a key store"
	case export.IsOwnOutput(content):
		return ""
	case filekind.HoldsCapture(path):
		return "is a capture"
	}
	return "locsniff didn't write"
}

// extractApplication is the program that an extract names. A recording names it with no version, and is
// never replaced unasked, because its packets exist nowhere else.
var extractApplication = regexp.MustCompile(`^locsniff \S+ \(commit `)

func isExtract(content io.ReaderAt) bool {
	const longestHeader = 1 << 17
	packets, err := pcapgo.NewNgReader(io.NewSectionReader(content, 0, longestHeader), pcapgo.NgReaderOptions{WantMixedLinkType: true})
	return err == nil && extractApplication.MatchString(packets.SectionInfo().Application)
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
