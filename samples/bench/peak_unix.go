//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

// peakBytes reads ru_maxrss, which is in bytes on macOS and in KiB elsewhere.
func peakBytes(state *os.ProcessState) int64 {
	u, ok := state.SysUsage().(*syscall.Rusage)
	if !ok {
		return 0
	}
	peak := int64(u.Maxrss) //nolint:unconvert // int32 on 32-bit systems
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10
}
