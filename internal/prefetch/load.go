//go:build amd64 || arm64

package prefetch

import "unsafe"

// load asks for each 64-byte cache line of a range. It is in assembly because Go has no name for the instruction.
//
//go:noescape
func load(from unsafe.Pointer, size uintptr)
