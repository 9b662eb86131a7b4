package e2e

import (
	"bufio"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

// withDrive returns a folder with drive.pcap and keys.csv, for which every command has something to show.
func withDrive(t *testing.T) folder {
	f, bob := newFolder(t), keyedHandset("bob", 1)
	f.write("keys.csv", keyHeader+bob.keyRow())
	f.write("drive.pcap", record(t, func(c *tap) {
		for _, id := range []string{"unanswered", "again"} { // over UDP, one alone is only a warning
			c.exchange(toServer(client4(2)).back, bob.told(id, `<Request RequestId="`+id+`"/>`))
		}
		c.wait(time.Minute)
		reports(bob.series(0, 20)...)(c)
	}))
	return f
}

// writers are the commands that write to -o or standard output, with drive.pcap as their input.
var writers = []string{"drive.pcap", "timeline drive.pcap", "timeline --stream -f csv drive.pcap", "timeline -f gpx drive.pcap",
	"messages drive.pcap", "audit drive.pcap", "report drive.pcap", "show --frame 1 drive.pcap", "keys list drive.pcap", "keys needed -f csv drive.pcap"}

func (f folder) line(command string) *process { return f.locsniff(strings.Fields(command)...) }

func (f folder) open(name string, flag int) *os.File {
	f.t.Helper()
	file, err := os.OpenFile(f.path(name), flag, 0)
	must(f.t, err)
	f.t.Cleanup(func() { file.Close() })
	return file
}

func TestAnInputIsNeverOverwritten(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	f.write("ring/a.pcap", f.read("drive.pcap"))
	f.write("ring/b.csv", f.read("drive.pcap"))
	f.write("store/deep/keys.csv", f.read("keys.csv"))
	f.write("pasted.txt", clearHandset("alice").fix(0).message().request())
	must(t, os.Link(f.path("drive.pcap"), f.path("hard.csv")))
	commands := []string{
		"timeline drive.pcap -o ring/../drive.pcap",
		"timeline drive.pcap -o hard.csv",
		"timeline ring/a.pcap drive.pcap -o drive.pcap",
		"timeline ring -o ring/b.csv",
		"timeline -k keys.csv drive.pcap -o keys.csv",
		"keys needed -k keys.csv drive.pcap -o keys.csv",
		"keys list -k store -o store/deep/keys.csv",
		"decode pasted.txt -o pasted.txt",
	}
	if runtime.GOOS != "windows" { // where a symbolic link needs a privilege
		must(t, os.Symlink("drive.pcap", f.path("soft.csv")))
		must(t, os.Symlink("ring", f.path("alias")))
		commands = append(commands, "timeline drive.pcap -o soft.csv", "timeline soft.csv -o drive.pcap", "timeline ring -o alias/b.csv")
	}
	for _, command := range writers {
		commands = append(commands, command+" -o drive.pcap")
	}
	before := f.files()
	refused := func(p *process) {
		t.Helper()
		p.wantExit(2).wantStderr("refusing to overwrite")
		f.wantFiles(before)
	}
	for _, command := range commands {
		refused(f.line(command))
	}
	refused(f.line("timeline drive.pcap -o keys.csv").withEnv("LOCSNIFF_KEYS=keys.csv"))
	for command, input := range map[string]string{"timeline - -o hard.csv": "drive.pcap", "decode -o pasted.txt": "pasted.txt"} {
		p := f.line(command)
		p.Stdin = f.open(input, os.O_RDONLY)
		refused(p)
	}
}

func TestAFailedRunLeavesTheOldFile(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	f.write("old.csv", "yesterday's results")
	f.write("notes.txt", "This is not a capture, and not a key file either.\n")
	before := f.files()
	for _, command := range []string{
		"timeline absent.pcap", "timeline notes.txt", "timeline drive.pcap notes.txt", "timeline --stream notes.txt", "timeline --stream -", "timeline -",
		"timeline -k notes.txt drive.pcap", "timeline --since never drive.pcap", "messages notes.txt", "audit notes.txt", "report notes.txt",
		"show --frame 99 drive.pcap", "decode notes.txt", "keys needed notes.txt", "keys export notes.txt",
	} {
		for _, output := range []string{"old.csv", "new.csv"} {
			p := f.line(command + " --force -o " + output)
			p.Stdin = strings.NewReader(before["notes.txt"])
			p.wantExit(2).wantStderr("locsniff: ")
			f.wantFiles(before)
		}
	}
	f.line("timeline -k keys.csv drive.pcap --force -o old.csv").wantQuiet()
	before["old.csv"] = f.line("timeline -k keys.csv drive.pcap -f csv").wantQuiet().stdout.String()
	f.wantFiles(before)
}

func TestAClosedPipeIsNoError(t *testing.T) {
	t.Parallel()
	f := withDrive(t)
	for _, command := range writers {
		reader, writer, err := os.Pipe()
		must(t, err)
		must(t, reader.Close())
		if strings.HasPrefix(command, "report") {
			command += " -o -"
		}
		p := f.line(command + " -k keys.csv")
		p.Stdout = writer
		status := 0
		if strings.HasPrefix(command, "audit") { // its verdict must survive "| head"
			status = 1
		}
		if p.wantExit(status); strings.Contains(p.stderr.String(), "pipe") || status == 0 && p.stderr.String() != "" {
			t.Errorf("a complaint from %s", p.describe())
		}
		writer.Close()
	}
}

func TestAReaderThatLeavesEndsAnEndlessRun(t *testing.T) {
	t.Parallel()
	p := newFolder(t).line("timeline --stream -f csv -")
	input, err := p.StdinPipe()
	must(t, err)
	reader, writer, err := os.Pipe()
	must(t, err)
	p.Stdout = writer
	p.start()
	must(t, writer.Close())
	c, alice := newTap(t, input), clearHandset("alice")
	reports(alice.fix(0))(c)
	lines := bufio.NewScanner(reader)
	lines.Scan() // the header
	if !lines.Scan() || !strings.Contains(lines.Text(), alice.mcID) {
		t.Fatalf("no row from %s", p.describe())
	}
	must(t, reader.Close())
	c.send(toServer(client4(1)).udp(alice.fix(1).message().request()))
	p.wantQuiet() // with its input still open
}
