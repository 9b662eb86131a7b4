// Command release builds the archives for every platform, with their checksums. Run it at the top of a git checkout.
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

func main() {
	out := flag.String("out", "dist", "the `folder` to write to")
	version := flag.String("version", "", "the release's `name` (default: from git describe)")
	flag.Parse()
	if err := release(*out, *version); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// source says what is being released.
type source struct {
	version, commit string
	time            time.Time
}

func describe(version string) (source, error) {
	head, err := run(nil, "git", "log", "-1", "--format=%H %ct")
	if err != nil {
		return source{}, err
	}
	if version == "" {
		if version, err = run(nil, "git", "describe", "--tags", "--always", "--dirty"); err != nil {
			return source{}, err
		}
	}
	commit, stamp, _ := strings.Cut(strings.TrimSpace(head), " ")
	seconds, err := strconv.ParseInt(stamp, 10, 64)
	return source{strings.TrimSpace(version), commit, time.Unix(seconds, 0).UTC()}, err
}

func release(out, version string) error {
	src, err := describe(version)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "locsniff-release")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	common, err := commonFiles(scratch, src)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var checksums bytes.Buffer
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name, archive, err := buildArchive(scratch, src, system, arch, common)
			if err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
				return err
			}
			fmt.Fprintf(&checksums, "%x  %s\n", sha256.Sum256(archive), name)
			fmt.Println(filepath.Join(out, name))
		}
	}
	return os.WriteFile(filepath.Join(out, "checksums.txt"), checksums.Bytes(), 0o644)
}

func buildArchive(scratch string, src source, system, arch string, common []file) (name string, archive []byte, err error) {
	binary, extension, pack := "locsniff", ".tar.gz", packTar
	if system == "windows" {
		binary, extension, pack = "locsniff.exe", ".zip", packZip
	}
	env := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + arch}
	path := filepath.Join(scratch, binary)
	flags := fmt.Sprintf("-s -w -X main.release=%s -X main.commit=%s", src.version, src.commit)
	if _, err := run(env, "go", "build", "-trimpath", "-ldflags", flags, "-o", path, "./cmd/locsniff"); err != nil {
		return "", nil, err
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return "", nil, err
	}
	notices, err := licences(env)
	if err != nil {
		return "", nil, err
	}
	folder := fmt.Sprintf("locsniff_%s_%s_%s", src.version, system, arch)
	files := append([]file{{binary, 0o755, content}, {"THIRD-PARTY-LICENSES.txt", 0o644, notices}}, common...)
	archive, err = pack(folder, src.time, files)
	return folder + extension, archive, err
}

// commonFiles returns the man pages, completions, docs, deployment files and sample.
func commonFiles(scratch string, src source) (files []file, err error) {
	writer, man := filepath.Join(scratch, "writer.exe"), filepath.Join(scratch, "man")
	if _, err := run(nil, "go", "build", "-tags", "manpages", "-o", writer, "./cmd/locsniff"); err != nil {
		return nil, err
	}
	if err := os.Mkdir(man, 0o755); err != nil {
		return nil, err
	}
	if _, err := run([]string{fmt.Sprint("SOURCE_DATE_EPOCH=", src.time.Unix())}, writer, "manpages", man); err != nil {
		return nil, err
	}
	for _, shell := range [][2]string{{"bash", "locsniff.bash"}, {"zsh", "_locsniff"}, {"fish", "locsniff.fish"}, {"powershell", "locsniff.ps1"}} {
		script, err := run(nil, writer, "completion", shell[0])
		if err != nil {
			return nil, err
		}
		files = append(files, file{"completions/" + shell[1], 0o644, []byte(script)})
	}
	for _, set := range [][2]string{
		{scratch, "man/*"}, {".", "README.md"}, {".", "docs/*"}, {".", "deploy/*"},
		{".", "samples/README.md"}, {".", "samples/*.csv"}, {".", "samples/*.pcap*"},
		{".", "samples/*.gpx"}, {".", "samples/*.nmea"}, {".", "samples/*.osm*"},
	} {
		found, err := readMatching(set[0], set[1])
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

// readMatching reads the files that match any of the patterns, and passes over folders.
func readMatching(folder string, patterns ...string) (files []file, err error) {
	root := os.DirFS(folder)
	for _, pattern := range patterns {
		names, err := fs.Glob(root, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if info, err := fs.Stat(root, name); err == nil && info.IsDir() {
				continue
			}
			content, err := fs.ReadFile(root, name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{name, 0o644, content})
		}
	}
	return files, nil
}

// licences gathers the notices of the modules in a binary, most of which ask to be shipped with it.
func licences(env []string) ([]byte, error) {
	list, err := run(env, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", "./cmd/locsniff")
	if err != nil {
		return nil, err
	}
	goroot, err := run(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	var notices []byte
	for _, module := range slices.Compact(slices.Sorted(strings.Lines(list + "Go " + goroot))) {
		name, folder, _ := strings.Cut(strings.TrimSpace(module), " ")
		if name == "" {
			continue
		}
		texts, err := readMatching(folder, "[Ll][Ii][Cc][Ee][Nn]*", "NOTICE*")
		if err != nil {
			return nil, err
		}
		for _, text := range texts {
			notices = fmt.Appendf(notices, "==== %s ====\n\n%s\n", name, text.content)
		}
	}
	return notices, nil
}

func run(env []string, program string, args ...string) (string, error) {
	c := exec.Command(program, args...)
	c.Env, c.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := c.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", program, args[0], err)
	}
	return string(out), nil
}
