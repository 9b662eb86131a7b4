//go:build !linux

package live

import (
	"context"
	"io"

	"locsniff/capture/internal/input"
	"locsniff/internal/hint"
)

// Capture fails: it needs Linux.
func Capture(_ context.Context, _ string, _ io.Writer, _ input.Sink) error {
	return hint.With(ErrUnsupported,
		"pipe from Wireshark's dumpcap: dumpcap -i NAME -w - | locsniff timeline --stream -")
}
