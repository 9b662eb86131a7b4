// Package testenv gives tests the command that they run.
package testenv

import (
	"io/fs"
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
