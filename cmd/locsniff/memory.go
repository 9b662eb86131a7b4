package main

import (
	"os"
	"runtime"
)

// ballast is never touched, so it takes no memory. It keeps the collector from running
// again and again while the heap is small, which is most of a short run.
var ballast []byte

func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 16<<20)
		runtime.KeepAlive(ballast)
	}
}
