package replay

import (
	"io"
	"os"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/internal/anomaly"
	"locsniff/internal/filekind"
)

// eachPacket passes on the packets of a file until use returns false. Its error is nil at the file's end.
func eachPacket(path string, use func(*input.Packet) bool) error {
	stored, err := os.Open(path)
	if err != nil {
		return err
	}
	defer stored.Close()
	content, err := filekind.Decompress(stored)
	if err != nil {
		return err
	}
	defer content.Close()
	records, err := format.Open(content, format.Options{Metadata: noMetadata{}, Buffer: 64 << 10})
	if err != nil {
		return err
	}
	p := input.Packet{Place: anomaly.Place{File: path}}
	for err == nil {
		err = records.Next(&p)
		if err == nil && !use(&p) {
			return nil
		}
	}
	if err == io.EOF { //nolint:errorlint // never wrapped
		return nil
	}
	return err
}

// firstTime returns the time of a file's first packet, or 0 if it has none that can be read.
func firstTime(path string) (first input.Time) {
	_ = eachPacket(path, func(p *input.Packet) bool { // damage is reported when the file is read
		first = p.Time
		return false
	})
	return first
}

// tapOf reads the mark that evidence.Writer gives every tap but the first.
func tapOf(p *input.Packet) input.Tap { return input.Tap(max(p.Mark, 1) - 1) }

// noMetadata serves files that say everything in notes.
type noMetadata struct{}

func (noMetadata) KeyLog(int, []byte)     {}
func (noMetadata) Drops(format.DropCount) {}
func (noMetadata) Note(int, anomaly.Note) {}
