// Package scan has the three loops that visit nearly every byte of a report: over its header lines,
// its XML and its base64.
//
// Each is defined by a few lines of Go, in a file of its own. With AVX2, a routine in assembly does
// the same on 32 bytes at a time, and the tests hold it to the Go.
package scan

// blockSize is what the assembly reads at once.
const blockSize = 32
