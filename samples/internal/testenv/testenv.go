// Package testenv gives tests the programs that they run.
package testenv

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"locsniff/samples/internal/product"
)

// Locsniff builds the command. root is the path to the top of the repository.
func Locsniff(t *testing.T, root string) string {
	t.Helper()
	// go test reuses a result until something that the test opened changes. Listing the
	// folders ties the result to the command's source, which the test does not import.
	err := filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && path != root && strings.HasPrefix(d.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	binary, err := product.Build(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return binary
}

// Need skips a test that lacks an optional tool.
func Need(t *testing.T, tool string) {
	t.Helper()
	if _, err := exec.LookPath(tool); err != nil {
		Lacking(t, err)
	}
}

// Lacking skips a test for want of something, or fails it if LOCSNIFF_REQUIRE_TOOLS is set.
func Lacking(t *testing.T, reason error) {
	t.Helper()
	if os.Getenv("LOCSNIFF_REQUIRE_TOOLS") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
