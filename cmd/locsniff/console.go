package main

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/hint"
)

// This file owns every message to the user, and the exit code.

type exitCode int

const (
	exitDone       exitCode = 0
	exitFindings   exitCode = 1 // audit found an error, or drive missed a --require
	exitUnusable   exitCode = 2 // bad usage, or an input or output that can't be used
	exitIncomplete exitCode = 3 // audit --strict found no error, but couldn't judge everything
)

// usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func (a *app) exit(command *cobra.Command, err error) exitCode {
	if errors.As(err, new(usageError)) {
		err = hint.Withf(err, "see %q", command.CommandPath()+" --help")
	}
	switch {
	case err != nil && !isClosedPipe(err):
		a.report(err)
		return exitUnusable
	case a.auditFailed:
		return exitFindings
	case a.auditIncomplete:
		return exitIncomplete
	}
	return exitDone
}

// console is standard error. It is safe for concurrent use.
type console struct {
	mu       sync.Mutex
	file     *os.File
	started  time.Time
	progress *progressbar.ProgressBar
}

func newConsole(file *os.File) *console { return &console{file: file, started: time.Now()} }

func (c *console) sayf(format string, args ...any) {
	c.line("locsniff: ", fmt.Sprintf(format, args...))
}
func (c *console) hint(text string) { c.line("hint: ", text) }

// report prints an error or warning, with its hint if it has one.
func (c *console) report(err error) {
	c.sayf("%v", err)
	if advice := hint.Of(err); advice != "" {
		c.hint(advice)
	}
}

func (c *console) line(prefix, text string) {
	c.endProgress()
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintln(c.file, prefix+export.Clean(text))
}

// showProgress draws a bar once a run has proved to be long.
func (c *console) showProgress(done, total int64) {
	const patience = 500 * time.Millisecond
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progress == nil {
		if time.Since(c.started) < patience || done >= total {
			return
		}
		c.progress = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(c.file), progressbar.OptionSetDescription("reading"),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(30), progressbar.OptionClearOnFinish())
	}
	_ = c.progress.Set64(min(done, total-1)) // a bar that can't be drawn is no reason to stop
}

func (c *console) endProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progress != nil {
		_ = c.progress.Clear()
		c.progress = nil
	}
}
