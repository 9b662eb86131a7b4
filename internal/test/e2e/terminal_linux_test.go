package e2e

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"locsniff/internal/test/testtool"

	"golang.org/x/sys/unix"
)

// onTerminal runs a process with a pseudo-terminal as its standard output, and returns what that received.
func onTerminal(t *testing.T, p *process) string {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		testtool.Missing(t, "no pseudo-terminal: "+err.Error())
	}
	defer master.Close()
	must(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(master.Fd()), unix.TIOCGPTN)
	must(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	p.Stdout = terminal
	p.start()
	must(t, terminal.Close())
	shown, _ := io.ReadAll(master) // it ends with EIO, when the process has gone
	p.finish()
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestColourOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	f, colour := withDrive(t), regexp.MustCompile("\x1b\\[[0-9;]*m")
	for _, command := range []string{"", "timeline", "audit", "messages", "show --frame 1", "keys list"} {
		run := func(settings ...string) *process {
			return f.line(command + " -k keys.csv drive.pcap").withEnv("TERM=xterm").withEnv(settings...)
		}
		piped := run().finish().stdout.String()
		if piped == "" || strings.Contains(piped, "\x1b") {
			t.Errorf("%q in a pipe gives %q", command, piped)
		}
		if shown := onTerminal(t, run()); shown == piped || colour.ReplaceAllString(shown, "") != piped {
			t.Errorf("%q on a terminal must add colour and nothing else:\n%q\n%q", command, shown, piped)
		}
		for _, setting := range []string{"NO_COLOR=1", "TERM=dumb"} {
			if shown := onTerminal(t, run(setting)); shown != piped {
				t.Errorf("%q with %s gives %q", command, setting, shown)
			}
		}
	}
	shown := onTerminal(t, f.line("timeline -f csv drive.pcap").withEnv("TERM=xterm"))
	shown += onTerminal(t, f.line("timeline -f table drive.pcap -o table.txt").withEnv("TERM=xterm")) + f.read("table.txt")
	if strings.Contains(shown, "\x1b") {
		t.Errorf("colour in CSV or in a file: %q", shown)
	}
}
