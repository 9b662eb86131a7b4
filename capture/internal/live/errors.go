package live

import "errors"

// The errors that Capture wraps, for callers to tell.
var (
	ErrNoInterface = errors.New("there is no interface")
	ErrNoPrivilege = errors.New("no privilege to capture")
	ErrUnsupported = errors.New("live capture needs Linux")
)
