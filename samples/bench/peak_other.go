//go:build !unix

package main

import "os"

// peakBytes is unknown: these systems keep no peak for a process that has ended.
func peakBytes(*os.ProcessState) int64 { return 0 }
