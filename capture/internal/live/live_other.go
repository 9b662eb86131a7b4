//go:build !linux

package live

import (
	"context"
	"errors"
	"io"

	"locsniff/capture/internal/input"
)

// Capture fails: it needs Linux.
func Capture(_ context.Context, _ string, _ io.Writer, _ input.Sink) error {
	return input.WithHint(errors.New("live capture needs Linux"),
		"pipe from Wireshark's dumpcap: dumpcap -i NAME -w - | locsniff timeline --stream -")
}
