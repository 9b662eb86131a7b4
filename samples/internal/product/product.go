// Package product builds the locsniff command and reads its output, as a user would.
package product

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
)

// Build compiles locsniff into dir and returns its path. It works anywhere in the repository.
func Build(ctx context.Context, dir string, env ...string) (string, error) {
	path, err := filepath.Abs(filepath.Join(dir, "locsniff"))
	if err != nil {
		return "", err
	}
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cmd := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", path, "locsniff/cmd/locsniff")
	cmd.Env = append(cmd.Environ(), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building locsniff: %w\n%s", err, out)
	}
	return path, nil
}

// Row is a row of CSV output, by column name.
type Row map[string]string

// EachRow reads CSV with a header. The row is reused from call to call.
func EachRow(r io.Reader, visit func(Row)) error {
	in := csv.NewReader(r)
	header, err := in.Read()
	if err != nil {
		return fmt.Errorf("reading the CSV header: %w", err)
	}
	for row := (Row{}); ; visit(row) {
		values, err := in.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for i, name := range header {
			row[name] = values[i]
		}
	}
}

// Rows runs locsniff for CSV, and returns the rows and what it said on stderr. An audit that
// found an error is no failure.
func Rows(ctx context.Context, binary string, args ...string) (rows []Row, stderr string, err error) {
	var out, messages bytes.Buffer
	cmd := exec.CommandContext(ctx, binary, append(slices.Clone(args), "-f", "csv")...)
	cmd.Stdout, cmd.Stderr = &out, &messages
	err = cmd.Run()
	if err != nil && cmd.ProcessState.ExitCode() != 1 {
		return nil, "", fmt.Errorf("%s: %w\n%s", cmd, err, &messages)
	}
	err = EachRow(&out, func(row Row) { rows = append(rows, maps.Clone(row)) })
	return rows, messages.String(), err
}
