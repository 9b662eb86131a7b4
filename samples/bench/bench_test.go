package main

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"locsniff/internal/test/testtool"
	"locsniff/samples/internal/testenv"
)

// TestMain lets the test binary stand in for the program where that runs itself.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && strings.HasPrefix(os.Args[1], "internal-") {
		main()
		return
	}
	m.Run()
}

// tiny runs the benchmark at a two-hundredth of its size.
func tiny(t *testing.T, dir string, args ...string) (out, log string, err error) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	err = run(t.Context(), append([]string{"-dir", dir, "-scale", "0.005", "-runs", "1", "-tshark", "0"}, args...), &stdout, &stderr)
	return stdout.String(), stderr.String(), err
}

func wantAll(t *testing.T, text string, err error, wanted ...string) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	for _, w := range wanted {
		if !strings.Contains(text, w) {
			t.Errorf("no %q in:\n%s", w, text)
		}
	}
}

func TestBenchmark(t *testing.T) {
	binary, dir := testenv.Locsniff(t, "../.."), t.TempDir()
	t.Run("row counts", func(t *testing.T) {
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "dense,media,scale,region")
		wantAll(t, out, err, "csv` | 250 |", "csv` | 20 |", "csv` | 100 |", "--stream` | 1000 |", "csv` | 500 |",
			"`locsniff audit -f csv`", "| dense: speed against tshark | not measured | ≥ 50 |")
	})
	t.Run("crowds", func(t *testing.T) {
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "national,trunk,keyid,shifts,outage,soak")
		wantAll(t, out, err, "--stream` | 3000 |", "--stream` | 500 |", "--stream` | 200 |", "--stream` | 4000 |", "time a message",
			"audit -f csv` | 500 |", "| soak-week |")
	})
	t.Run("tasks", func(t *testing.T) {
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "gps,extract,archive")
		wantAll(t, out, err, "--gps` | 10 |", "extract --user", "| archive, shuffled.tgz |", "out of order against sorted")
	})
	t.Run("consoles, conformance and the monitor's folder", func(t *testing.T) {
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "consoles,conform,month,evidence")
		wantAll(t, out, err, "--deliveries -f csv --stream` | 1000 |", "conform: time against audit", "--by user -f csv` | 5 |", "--until` | 5 |")
	})
	t.Run("watch", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("the terminal is Linux's")
		}
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "watch")
		wantAll(t, out, err, "screen frozen`", "ms to answer a key")
	})
	t.Run("loads are reused only if they match", func(t *testing.T) { testReuse(t, binary) })
	t.Run("anomalies on a clean load fail", func(t *testing.T) {
		b := &bench{binary: binary, dir: dir, scale: 0.005, log: io.Discard}
		loads, err := b.prepare(suites["trunk"].loads)
		wantAll(t, "", err)
		err = b.streamedAudit(loads[1]).run(t.Context(), os.DevNull)
		if err == nil || !strings.Contains(err.Error(), "the load is clean") {
			t.Errorf("with loss that is not declared, got %v", err)
		}
	})
	t.Run("peers", func(t *testing.T) {
		testtool.Need(t, "tshark")
		testtool.Need(t, "tcpdump")
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "media", "-tshark", "1")
		wantAll(t, out, err, "`tshark` | 22 |", "`tcpdump`") // 2 configurations and 20 reports
	})
	t.Run("missing peers", func(t *testing.T) {
		t.Setenv("PATH", t.TempDir())
		out, _, err := tiny(t, dir, "-binary", binary, "-loads", "media", "-tshark", "1")
		wantAll(t, out, err, "tshark is not installed", "tcpdump is not installed", "csv` | 20 |")
	})
	t.Run("undecrypted rows fail", func(t *testing.T) {
		dir := t.TempDir()
		_, log, err := tiny(t, dir, "-binary", binary, "-write", "-loads", "dense,media")
		wantAll(t, log, errors.Join(err, os.Rename(filepath.Join(dir, "media.keys.csv"), filepath.Join(dir, "dense.keys.csv"))))
		if _, _, err = tiny(t, dir, "-binary", binary, "-loads", "dense"); err == nil || !strings.Contains(err.Error(), "key-missing") {
			t.Errorf("with keys missing, got %v", err)
		}
	})
	t.Run("live", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("live capture is for Linux")
		}
		var out bytes.Buffer
		b := &bench{binary: binary, dir: dir, scale: 0.005, rates: rates{1000}, out: &out, log: &out}
		err := b.live(t.Context())
		if errors.Is(err, errNoNamespace) {
			testtool.Missing(t, err.Error())
		}
		wantAll(t, out.String(), err, "| 10 | 10 | 0 |")
	})
}

func testReuse(t *testing.T, binary string) {
	dir := t.TempDir()
	write := func(want string, args ...string) {
		t.Helper()
		_, log, err := tiny(t, dir, append(args, "-binary", binary, "-write", "-loads", "dense")...)
		wantAll(t, log, err, want)
	}
	write("writing")
	write("reusing")
	if err := os.Truncate(filepath.Join(dir, "dense.pcap"), 1000); err != nil {
		t.Fatal(err)
	}
	write("writing")
	write("writing", "-scale", "0.002")
}

func TestBadUsageIsNamed(t *testing.T) {
	for args, want := range map[string]string{
		"-loads dens": `no load "dens"`, "dense": "-loads", "-scale 2": "-scale", "-scale NaN": "-scale",
		"-runs 0": "-runs", "-write": "needs -dir", "-binary ./absent": "absent", "-rates 9000000": "100000",
	} {
		if err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a mention of %s", args, err, want)
		}
	}
}

func TestPeakMemoryIsTheChildsOwn(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows keeps no peak for a process that has ended")
	}
	const ballast = 256 << 20
	held := bytes.Repeat([]byte{1}, ballast)
	u, err := measureCommand(t.Context(), roleLauncher, nil, os.DevNull, []string{"go", "version"})
	runtime.KeepAlive(held)
	if err != nil || u.PeakBytes < 1<<20 || u.PeakBytes > ballast/2 {
		t.Errorf("go version peaked at %d bytes beside a parent of %d: %v", u.PeakBytes, ballast, err)
	}
}

func TestFigures(t *testing.T) {
	ours := &command{usages: []usage{
		{Wall: 4 * time.Second, PeakBytes: 1 << 20}, {Wall: time.Second, PeakBytes: 3 << 20},
		{Wall: 2 * time.Second, PeakBytes: 2 << 20}, {Wall: 9 * time.Second},
	}}
	if ours.seconds() != 3 || ours.peakMiB() != 1.5 {
		t.Errorf("the medians are %g s and %g MiB", ours.seconds(), ours.peakMiB())
	}
	speed := timeRatio(&command{usages: []usage{{Wall: 120 * time.Second}}}, ours)()
	for _, c := range [][2]string{
		{atLeast(30).judge(speed), "≥ 30: met"},
		{atLeast(100).judge(speed), "≥ 100: **missed**"},
		{atMost(12).judge(speed), "≤ 12: **missed**"},
		{atMost(12).judge(math.NaN()), "≤ 12"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
