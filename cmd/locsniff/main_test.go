package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"locsniff": main}) }

// TestScripts runs each file in testdata against the real command, with the sample as $CAPTURE and $KEYS.
func TestScripts(t *testing.T) {
	samples, err := filepath.Abs("../../samples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("CAPTURE", filepath.Join(samples, "drive-test.pcapng"))
			env.Setenv("KEYS", filepath.Join(samples, "keys.csv"))
			env.Setenv("SAMPLES", samples)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "head": head, "skipfirst": skipFirst},
	})
}

// exits runs "exits CODE ARGS..." and checks locsniff's exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if exit := (*exec.ExitError)(nil); errors.As(ts.Exec("locsniff", args[1:]...), &exit) {
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit %d, want %s", code, args[0])
	}
}

// head runs "head BYTES FROM TO".
func head(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[0])
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), []byte(ts.ReadFile(args[1])[:size]), 0o600))
}

// skipFirst runs "skipfirst DURATION FROM TO", which copies a pcap file without its first packets.
func skipFirst(ts *testscript.TestScript, _ bool, args []string) {
	skipped, err := time.ParseDuration(args[0])
	ts.Check(err)
	from, err := pcapgo.NewReader(strings.NewReader(ts.ReadFile(args[1])))
	ts.Check(err)
	var rest bytes.Buffer
	to := pcapgo.NewWriter(&rest)
	ts.Check(to.WriteFileHeader(from.Snaplen(), from.LinkType()))
	data, info, err := from.ReadPacketData()
	for start := info.Timestamp; err == nil; data, info, err = from.ReadPacketData() {
		if info.Timestamp.Sub(start) >= skipped {
			ts.Check(to.WritePacket(info, data))
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), rest.Bytes(), 0o600))
}

func readDoc(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../..", path))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	doc := readDoc(t, "docs/commands.md")
	var visit func(*cobra.Command)
	visit = func(c *cobra.Command) {
		if !strings.Contains(doc, "`"+c.CommandPath()) {
			t.Errorf("docs/commands.md lacks %s", c.CommandPath())
		}
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(doc, "--"+f.Name) {
				t.Errorf("docs/commands.md lacks --%s", f.Name)
			}
		})
		for _, sub := range c.Commands() {
			visit(sub)
		}
	}
	visit(new(app).rootCommand())
}

// stdoutOf runs locsniff from the top of the repository.
func stdoutOf(t *testing.T, args ...string) string {
	t.Helper()
	c := exec.Command("locsniff", args...)
	c.Dir = "../.."
	out, err := c.Output()
	if len(out) == 0 {
		t.Fatalf("%s: %v", args, err)
	}
	return string(out)
}

func TestEveryColumnIsDocumented(t *testing.T) {
	doc := readDoc(t, "docs/columns.md")
	for _, command := range []string{"", "timeline", "messages", "audit", "audit --firings", "audit --summary", "audit --incidents", "audit --deliveries", "conform --by user --baseline samples/drive-test.pcapng", "keys list", "keys needed"} {
		header, _, _ := strings.Cut(stdoutOf(t, append(strings.Fields(command), "-f", "csv", "samples/drive-test.pcapng")...), "\n")
		for column := range strings.SplitSeq(header, ",") {
			if !strings.Contains(doc, "`"+column+"`") {
				t.Errorf("docs/columns.md lacks %s of %q", column, command)
			}
		}
	}
}

func TestREADMEShowsRealOutput(t *testing.T) {
	if got := stdoutOf(t, "--keys", "samples/keys.csv", "samples/drive-test.pcapng"); !strings.Contains(readDoc(t, "README.md"), got) {
		t.Errorf("README.md lacks this output:\n%s", got)
	}
}
