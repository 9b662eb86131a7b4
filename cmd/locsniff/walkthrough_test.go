package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var rewrite = flag.Bool("rewrite", false, "put today's output into docs/walkthrough.md")

// consoleBlock is a command after "$ ", and the output shown for it.
var consoleBlock = regexp.MustCompile("(?ms)^```console\n\\$ ([^\n]*)\n(.*?)^```$")

// TestWalkthrough runs each command of the walk-through beside a copy of the samples, and compares what it prints.
func TestWalkthrough(t *testing.T) {
	const page = "docs/walkthrough.md"
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "samples"), os.DirFS("../../samples")); err != nil {
		t.Fatal(err)
	}
	text := readDoc(t, page)
	if blocks, commands := len(consoleBlock.FindAllString(text, -1)), strings.Count(text, "\n$ "); blocks == 0 || blocks != commands {
		t.Fatalf("%d commands in %d console blocks: each needs a block of its own", commands, blocks)
	}
	renewed := consoleBlock.ReplaceAllStringFunc(text, func(block string) string {
		parts := consoleBlock.FindStringSubmatch(block)
		command, shown := parts[1], parts[2]
		printed := runShown(t, dir, command)
		if printed != shown && !*rewrite {
			t.Errorf("%s shows other output for %s\nrenew it with: go test ./cmd/locsniff -run Walkthrough -rewrite\n%s", page, command, printed)
		}
		return "```console\n$ " + command + "\n" + printed + "```"
	})
	if *rewrite && !t.Failed() {
		if err := os.WriteFile(filepath.Join("../..", page), []byte(renewed), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// runShown returns what a terminal would show. Of a shell's syntax, it knows only "| head -N".
func runShown(t *testing.T, dir, command string) string {
	t.Helper()
	command, lines, isCut := strings.Cut(command, " | head -")
	args := strings.Fields(command)
	c := exec.Command(args[0], args[1:]...)
	var stdout, stderr strings.Builder
	c.Dir, c.Env = dir, append(os.Environ(), "LOCSNIFF_KEYS=", "COLUMNS=")
	c.Stdout, c.Stderr = &stdout, &stderr
	err := c.Run()
	if foundErrors := args[1] == "audit" && c.ProcessState.ExitCode() == int(exitFindings); err != nil && !foundErrors {
		t.Errorf("%s: %v\n%s", command, err, &stderr)
	}
	if i := slices.Index(args, "-o"); i > 0 {
		if info, err := os.Stat(filepath.Join(dir, args[i+1])); err != nil || info.Size() == 0 {
			t.Errorf("%s wrote nothing", command)
		}
	}
	shown := strings.SplitAfter(stdout.String(), "\n")
	if n, _ := strconv.Atoi(lines); isCut {
		shown = shown[:min(n, len(shown))]
	}
	return strings.Join(shown, "") + stderr.String()
}
