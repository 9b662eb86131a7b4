package capture

import (
	"context"
	"fmt"

	"locsniff/capture/internal/input/replay"
	"locsniff/capture/internal/input/source"
	"locsniff/capture/internal/keep"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
)

// Archive stores the signalling of a capture, as pcapng. Its methods are called on the goroutine of the Handler:
//
//	Folder() string                // the monitor's folder, from which the reading first recalls the last run
//	File(at time.Time) string      // the file for a packet of this time, or "" while none can be stored
//	Write(b []byte) (int, error)   // adds to the file that File last named, and never fails
type Archive = keep.Archive

// Recall begins or ends the packets that are read from the monitor's folder only for what they leave in force:
// log-ons, keys and configurations. Its fields are:
//
//	Over bool      // unset before the first such packet, and set after the last
//	From time.Time // with Over, the first time whose results are wanted
type Recall = wire.Recall

// monitorFolder returns the monitor's folder, if that is the only input.
func (o Options) monitorFolder() (evidence.Folder, bool) {
	if len(o.Paths) != 1 || len(o.Readers) > 0 {
		return "", false
	}
	return evidence.Find(o.Paths[0])
}

func (o Options) readFolder(ctx context.Context, dir evidence.Folder, sink replay.Sink) ([]string, error) {
	if len(dir.Files()) == 0 {
		err := fmt.Errorf("%w: the monitor kept no packets there", source.PathError(string(dir), ErrNoCapture))
		return nil, hint.With(err, "start the monitor with --packets SIZE; its rows are in the folders timeline and audit")
	}
	for _, path := range dir.Others() {
		if filekind.HoldsCapture(path) {
			detail := path + ": of the monitor's folder, only its own packets are read"
			o.Anomalies.Add(anomaly.Place{File: path}, anomaly.Note{Kind: anomaly.FileSkipped, Detail: detail})
		}
	}
	return replay.Read(ctx, replay.Config{Folder: dir, Wanted: evidence.Span{Since: o.Since, Until: o.Until}, Progress: o.Progress}, sink), nil
}
