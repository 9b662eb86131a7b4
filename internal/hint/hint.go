// Package hint attaches advice to an error: what the user can do about it.
package hint

import (
	"errors"
	"fmt"
)

// Error is an error that knows what the user can do about it.
type Error interface {
	error
	Hint() string
}

type hinted struct {
	error
	hint string
}

func (e hinted) Hint() string  { return e.hint }
func (e hinted) Unwrap() error { return e.error }

// With returns err with a hint.
func With(err error, text string) error { return hinted{err, text} }

// Withf returns err with a formatted hint.
func Withf(err error, format string, args ...any) error {
	return With(err, fmt.Sprintf(format, args...))
}

// Of returns the outermost hint in err's chain, or "".
func Of(err error) string {
	if h, ok := errors.AsType[Error](err); ok {
		return h.Hint()
	}
	return ""
}
