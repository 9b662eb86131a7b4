package e2e

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

const (
	// binaryVariable passes the built binary to copies of this program.
	binaryVariable = "LOCSNIFF_E2E_BINARY"
	// meterVariable makes a copy of this program a meter, and names the file for its reading.
	meterVariable = "LOCSNIFF_E2E_METER"
	moduleRoot    = "../../.."
)

func TestMain(m *testing.M) {
	code, err := runRole(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runRole(m *testing.M) (int, error) {
	if reading := os.Getenv(meterVariable); reading != "" {
		return meter(reading, os.Args[1:])
	}
	if os.Getenv(binaryVariable) != "" {
		return m.Run(), nil
	}
	folder, err := os.MkdirTemp("", "locsniff-e2e")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "locsniff")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	build := exec.Command("go", "build", "-o", path, moduleRoot+"/cmd/locsniff")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("building locsniff: %w\n%s", err, out)
	}
	if err := os.Setenv(binaryVariable, path); err != nil {
		return 0, err
	}
	return m.Run(), nil
}

// executable returns the path of locsniff. It lists the module's folders first, because go test
// reuses an old result unless something that the tests imported or opened has changed.
var executable = sync.OnceValue(func() string {
	_ = filepath.WalkDir(moduleRoot, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != moduleRoot && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	return os.Getenv(binaryVariable)
})

// ignoreExit drops the error that says only that a process ended with a status other than 0.
func ignoreExit(err error) error {
	if errors.As(err, new(*exec.ExitError)) {
		return nil
	}
	return err
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
