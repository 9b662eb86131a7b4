package source

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// nearlyFull returns a Scratch that has room for ten more bytes in memory.
func nearlyFull(t *testing.T) *Scratch {
	s := NewScratch(t.Context())
	s.inMemory = scratchMemory - 10
	t.Cleanup(s.Close)
	return s
}

func TestScratchSpillsToAFileWithNoName(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	s := nearlyFull(t)
	texts := []string{"short", "more than there is room for", "", "and another long one"}
	var kept []io.Reader
	for _, text := range texts {
		r, err := s.Keep(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		kept = append(kept, r)
	}
	for i, r := range kept {
		if got, _ := io.ReadAll(r); string(got) != texts[i] {
			t.Errorf("got %q for %q", got, texts[i])
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 || s.inFile == 0 {
		t.Errorf("a signal would leave %v; %d bytes are in the file", left, s.inFile)
	}
}

func TestScratchSaysWhenThereIsNoRoom(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	_, err := nearlyFull(t).Keep(bytes.NewReader(make([]byte, 11)))
	if _, ok := errors.AsType[LimitError](err); !ok || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("got %v", err)
	}
}
