package locsniff

import (
	"errors"

	"locsniff/internal/hint"
)

// Every error of [Analyze] and [Stream] is that of their context, or matches one of these under [errors.Is].
// It also wraps its cause, such as [io/fs.ErrNotExist], [locsniff/capture.ErrNotCapture] or a [*locsniff/keys.FileError].
// No error holds a key.
var (
	ErrOptions       = errors.New("the options can't be used")
	ErrCapture       = errors.New("a capture can't be used")
	ErrKeys          = errors.New("a key file can't be used")
	ErrConfiguration = errors.New("the configuration can't be used")
	ErrGPS           = errors.New("a GPS log can't be used")
)

// Hint returns what the user can do about an error or warning of any locsniff package, or "".
func Hint(err error) string { return hint.Of(err) }

// markedError reads as its cause does, and also matches a kind.
type markedError struct {
	cause, kind error
}

func mark(kind, cause error) error { return markedError{cause, kind} }

func (e markedError) Error() string        { return e.cause.Error() }
func (e markedError) Unwrap() error        { return e.cause }
func (e markedError) Is(target error) bool { return target == e.kind }
func (e markedError) Hint() string         { return hint.Of(e.cause) }
