package keys

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// load reads texts as the files "1", "2" and so on.
func load(t testing.TB, texts ...string) *Store {
	t.Helper()
	dir := t.TempDir()
	var paths []string
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(i+1)))
		must(t, os.WriteFile(paths[i], []byte(text), 0o600))
	}
	s, err := Load(paths...)
	must(t, err)
	return s
}
