// Package merge delivers the packets of many files in order of time.
//
// Start at Read. First the planner (plan.go) lists folders and archives, and probes each file: when it starts,
// whether it is in order (survey.go), and what secrets it holds. Then the merger reads the files side by side.
// A packet goes from its format through a strayFilter and a sorter to the Clock of its tap, and on to the Sink.
package merge

import (
	"errors"
	"io"
	"time"

	"locsniff/internal/anomaly"
)

// ErrNoCapture says that nothing was named, or that a folder or an archive holds no capture.
var ErrNoCapture = errors.New("no capture to read")

// Config says what to read.
type Config struct {
	Paths   []string
	Readers []Reader
	Stdin   io.Reader
	Follow  bool // results are wanted as they happen: tick while waiting on a pipe, and tell a file's drop count first
	// Zone is that of the times in a text log that names none. Nil is UTC.
	Zone      *time.Location
	Anomalies *anomaly.Log
	Progress  func(done, total int64)
}

// Reader is a capture that is not a file.
type Reader struct {
	Name   string
	Reader io.Reader
}
