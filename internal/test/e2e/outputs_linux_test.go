package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"locsniff/internal/test/testtool"
)

func TestAFullDiskIsAnError(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		testtool.Missing(t, err.Error())
	}
	defer full.Close()
	for _, command := range writers {
		f.line(command+" -k keys.csv -o /dev/full").wantExit(2).wantStderr("/dev/full", "no space left")
		redirected := f.line(command + " -k keys.csv -o -")
		redirected.Stdout = full
		redirected.wantExit(2).wantStderr("no space left")
	}
}

func TestAWriteThatFailsPartWayLeavesTheOldFile(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	f.write("old", "yesterday's results")
	before := f.files()
	for _, command := range []string{"timeline -f csv", "timeline -f csv --stream", "report"} {
		script := `ulimit -f 1 && trap "" XFSZ && exec "$0" ` + command + " -k keys.csv drive.pcap --force -o old"
		f.program("/bin/sh", "-c", script, executable()).wantExit(2).wantStderr("old", "file too large")
		f.wantFiles(before)
	}
}

func TestAnOutputKeepsItsLinkAndMode(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	f.write("private.csv", "yesterday's results")
	must(t, os.Symlink("private.csv", f.path("latest.csv")))
	f.line("timeline -k keys.csv drive.pcap --force -o latest.csv").wantQuiet()
	if !strings.HasPrefix(f.read("private.csv"), "time,user,") || f.mode("private.csv") != 0o600 {
		t.Errorf("the link's target has mode %v and holds %q", f.mode("private.csv"), clip(f.read("private.csv")))
	}
}

func TestAStoppedRunOnAPipeKeepsItsRows(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	want := f.files()
	p := f.line("timeline -k keys.csv --stream - -o fixes.csv")
	input, err := p.StdinPipe()
	must(t, err)
	p.start()
	_, err = input.Write([]byte(want["drive.pcap"]))
	must(t, err)
	p.await("rows in the file", func() bool {
		content, _ := os.ReadFile(f.path("fixes.csv")) // it appears with the first packet
		want["fixes.csv"] = string(content)
		return strings.Count(string(content), "\n") == 21
	})
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.wantQuiet()
	f.wantFiles(want)
}
