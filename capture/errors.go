package capture

import (
	"errors"

	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/merge"
	"locsniff/capture/internal/live"
)

// The errors of Read, to be told with errors.Is. A file that can't be opened gives the error of package os.
var (
	// ErrNoCapture says that no input was named, or that a folder or an archive holds no capture.
	ErrNoCapture = merge.ErrNoCapture
	// ErrNotCapture says that a named input is something else.
	ErrNotCapture = format.ErrNotCapture
	// ErrMixedInputs says that Options names an Interface and other inputs too.
	ErrMixedInputs = errors.New("capture from an interface or read files, not both")
	// ErrNoInterface says that the machine has no such interface.
	ErrNoInterface = live.ErrNoInterface
	// ErrNoPrivilege says that the process may not capture.
	ErrNoPrivilege = live.ErrNoPrivilege
	// ErrLiveUnsupported says that this system has no live capture.
	ErrLiveUnsupported = live.ErrUnsupported
)
