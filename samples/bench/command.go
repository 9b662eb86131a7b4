package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"locsniff/samples/internal/product"
)

// command is a program to run on a load, and what its runs used.
type command struct {
	load  load
	title string
	args  []string
	runs  int
	exit  int // the status that it must end with
	// count counts the rows of the output, which must be rows. If it is nil, the output is dropped.
	count func(io.Reader) (int, error)
	rows  int
	// rowsIn, if set, matches the files that hold the rows, in place of the standard output.
	rowsIn string
	// stdin is a file to pipe in. product is a file or folder that a run writes, and is removed after it.
	stdin, product string
	needs          companion
	// role, if set, runs the command in place of roleLauncher.
	role string

	usages []usage
}

func (b *bench) locsniff(l load, args ...string) *command {
	return &command{
		load: l, title: "locsniff " + strings.Join(args, " "), runs: b.runs,
		args: slices.Concat([]string{b.binary}, args, l.inputs()),
	}
}

// with adds a flag whose value stays out of the title.
func (c *command) with(flag, value string) *command {
	c.title += " " + flag
	c.args = append(c.args, flag, value)
	return c
}

// into has the command write a file.
func (c *command) into(path string) *command {
	c.product = path
	return c.with("-o", path)
}

func (b *bench) timeline(l load, flags ...string) *command {
	c := b.locsniff(l, append([]string{"timeline", "-f", "csv"}, flags...)...)
	c.count, c.rows = countFixes, l.Fixes
	return c
}

// tshark neither decrypts nor decodes coordinates. It prints a line for each SIP request.
func (b *bench) tshark(l load) *command {
	return &command{
		load: l, title: "tshark", runs: b.installed("tshark", b.tsharkRuns), count: countLines, rows: l.SIPRequests,
		args: []string{
			"tshark", "-r", l.capture, "-Y", "sip.Method",
			"-T", "fields", "-e", "frame.time_epoch", "-e", "sip.from.addr", "-e", "xml.cdata",
		},
	}
}

// installed returns runs, or 0 if the peer is missing.
func (b *bench) installed(peer string, runs int) int {
	if _, err := exec.LookPath(peer); err != nil && runs > 0 {
		fmt.Fprintf(b.out, "%s is not installed, and was skipped.\n\n", peer)
		return 0
	}
	return runs
}

var anomalyPattern = regexp.MustCompile(`(?m)^locsniff: [a-z]+(-[a-z0-9]+)+: .*$`)

func (c *command) run(ctx context.Context, output string) error {
	if c.count == nil {
		output = os.DevNull
	}
	var stdin io.Reader
	if c.stdin != "" {
		f, err := os.Open(c.stdin)
		if err != nil {
			return err
		}
		defer f.Close()
		stdin = bufio.NewReaderSize(f, 1<<20) // the command must get a pipe, and not the file
	}
	defer os.RemoveAll(c.product)
	u, err := measureCommand(ctx, cmp.Or(c.role, roleLauncher), stdin, output, c.args)
	if err != nil {
		return err
	}
	if c.rowsIn == "" {
		return c.check(u, output)
	}
	files, err := filepath.Glob(c.rowsIn)
	if err != nil {
		return err
	}
	return c.check(u, files...)
}

// check keeps what a run used, and holds its status, its anomalies and its rows to what is due.
func (c *command) check(u usage, outputs ...string) error {
	if u.Exit != c.exit {
		return fmt.Errorf("it ended with status %d, and should end with %d\n%s", u.Exit, c.exit, u.Stderr)
	}
	c.usages = append(c.usages, u)
	anomaly := anomalyPattern.FindString(u.Stderr)
	if anomaly != "" && !c.load.lossy {
		return fmt.Errorf("the load is clean, yet it said %q", anomaly)
	}
	if c.count == nil {
		return nil
	}
	total := 0
	for _, path := range outputs {
		rows, err := countFile(path, c.count)
		if err != nil {
			return err
		}
		total += rows
	}
	if total != c.rows {
		return fmt.Errorf("it gave %d whole rows, and should give %d", total, c.rows)
	}
	return nil
}

func countFile(path string, count func(io.Reader) (int, error)) (int, error) {
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	return count(f)
}

// countFixes counts only rows with all four fields read: skipping that work must not pay.
func countFixes(r io.Reader) (n int, err error) {
	err = product.EachRow(r, func(row product.Row) {
		fields := []string{row["latitude"], row["longitude"], row["serving_cell"], row["horizontal_accuracy_m"]}
		if !slices.Contains(fields, "") {
			n++
		}
	})
	return n, err
}

func countRows(r io.Reader) (n int, err error) {
	err = product.EachRow(r, func(product.Row) { n++ })
	return n, err
}

func countLines(r io.Reader) (n int, err error) {
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		n++
	}
	return n, lines.Err()
}
