//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// TestHangupKeepsTheOutput sends SIGHUP twice, as a dropped SSH connection does, while a pipe is still open.
func TestHangupKeepsTheOutput(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	sample, err := os.ReadFile("../../samples/drive-test.pcapng")
	check(err)
	path := filepath.Join(t.TempDir(), "fixes.csv")
	c := exec.CommandContext(t.Context(), "locsniff", "timeline", "-", "-o", path)
	input, err := c.StdinPipe()
	check(err)
	check(c.Start())
	// A pipe holds little, so the first copy has been read by the time that the last is written.
	for range 8 {
		_, err = input.Write(sample)
		check(err)
	}
	check(c.Process.Signal(syscall.SIGHUP))
	check(c.Process.Signal(syscall.SIGHUP))
	check(c.Wait())
	rows, err := os.ReadFile(path)
	check(err)
	if !strings.Contains(string(rows), "sip:patrol3@example.org,mcptt,report,41.") {
		t.Errorf("the output lacks the rows: %.300s", rows)
	}
}
