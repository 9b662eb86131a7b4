package pipeline

import (
	"io"
	"slices"

	"locsniff/capture"
)

// CanReadAgain reports whether a second reading would bring the same packets.
func CanReadAgain(source capture.Options) bool {
	return source.Interface == "" && !slices.ContainsFunc(source.Paths, IsPipe) && !slices.ContainsFunc(source.Readers, isReadOnce)
}

func isReadOnce(r capture.Reader) bool {
	_, readsAt := r.Reader.(io.ReaderAt)
	seeker, seeks := r.Reader.(io.Seeker)
	if !readsAt || !seeks {
		return true
	}
	_, err := seeker.Seek(0, io.SeekCurrent) // an os.File has both methods even where it is a pipe
	return err != nil
}
