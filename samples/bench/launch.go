package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

// usage is what one run of a command took.
type usage struct {
	Wall, CPU time.Duration
	// PeakBytes is the greatest resident size, or 0 where the system does not say.
	PeakBytes int64
	Exit      int
	Stderr    string
	// Keys is how long each key that was typed took to show.
	Keys []time.Duration
}

// self prepares to run this program again in a role.
func self(ctx context.Context, role string, args ...string) (*exec.Cmd, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return exec.CommandContext(ctx, path, append([]string{role}, args...)...), nil
}

// measureCommand runs a command with its standard output going to a file.
//
// On Linux a child's ru_maxrss starts at the peak of the process that spawned it, and this one
// grows large making loads. So a fresh copy of this program, a few MiB in size, spawns it.
func measureCommand(ctx context.Context, role string, stdin io.Reader, output string, args []string) (u usage, err error) {
	cmd, err := self(ctx, role, append([]string{output}, args...)...)
	if err != nil {
		return u, err
	}
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = stdin, &stderr
	answer, err := cmd.Output()
	if err != nil {
		return u, fmt.Errorf("%w\n%s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	err = json.Unmarshal(answer, &u)
	u.Stderr = stderr.String()
	return u, err
}

// launch is the other end of measureCommand.
func launch(output string, args []string, answer, stderr io.Writer) error {
	if len(args) == 0 {
		return fmt.Errorf("%s needs a command", roleLauncher)
	}
	f, err := os.Create(output)
	if err != nil {
		return err
	}
	defer f.Close()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, f, stderr
	start := time.Now()
	err = cmd.Run()
	state := cmd.ProcessState
	if state == nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	return json.NewEncoder(answer).Encode(usageOf(state, start))
}

func usageOf(state *os.ProcessState, start time.Time) usage {
	return usage{Wall: time.Since(start), CPU: state.UserTime() + state.SystemTime(), PeakBytes: peakBytes(state), Exit: state.ExitCode()}
}
