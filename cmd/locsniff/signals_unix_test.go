//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// The workbook goes to a named pipe that is never read, so the run stands still while it writes.
func TestASignalWhileWritingLeavesNothing(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		scratch, pipe := t.TempDir(), filepath.Join(t.TempDir(), "out.xlsx")
		mustDo(t, syscall.Mkfifo(pipe, 0o600))
		blocked, err := os.OpenFile(pipe, os.O_RDWR, 0)
		mustDo(t, err)
		defer blocked.Close()
		mustDo(t, blocked.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
		_, _ = blocked.Write(make([]byte, 1<<20)) // fills the pipe
		c := exec.CommandContext(t.Context(), "locsniff", "../../samples/drive-test.pcapng", "-o", pipe)
		c.Env = append(os.Environ(), "TMPDIR="+scratch)
		mustDo(t, c.Start())
		awaitEntries(t, scratch)
		interruptAndExpectNothing(t, c, signal, scratch)
	}
}

func TestASignalLeavesNoUnfinishedFile(t *testing.T) {
	folder := t.TempDir()
	c := exec.CommandContext(t.Context(), "locsniff", "decode", "-o", filepath.Join(folder, "out.txt"))
	input, err := c.StdinPipe()
	mustDo(t, err)
	defer input.Close()
	mustDo(t, c.Start())
	awaitEntries(t, folder)
	interruptAndExpectNothing(t, c, syscall.SIGINT, folder)
}

func awaitEntries(t *testing.T, folder string) {
	t.Helper()
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(10 * time.Millisecond) {
		if entries, _ := os.ReadDir(folder); len(entries) > 0 {
			return
		}
	}
	t.Fatal("no temporary file was made")
}

func interruptAndExpectNothing(t *testing.T, c *exec.Cmd, signal syscall.Signal, folder string) {
	t.Helper()
	mustDo(t, c.Process.Signal(signal))
	_ = c.Wait()
	left, _ := os.ReadDir(folder)
	if c.ProcessState.ExitCode() != int(exitUnusable) || len(left) > 0 {
		t.Errorf("after %v: %v, and %v is left", signal, c.ProcessState, left)
	}
}

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
