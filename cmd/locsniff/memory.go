package main

import (
	"math"
	"os"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// limitMemory gives the garbage collector a limit, and returns it: that of --memory, else $GOMEMLIMIT,
// else three quarters of what the machine or its cgroup has. It returns 0 where none is known.
func limitMemory(asked byteSize) byteSize {
	const noLimit = math.MaxInt64
	limit := int64(asked)
	if limit == 0 {
		limit = debug.SetMemoryLimit(-1) // which only reads it
	}
	if limit == noLimit {
		limit = availableMemory() / 4 * 3
	}
	if limit > 0 {
		debug.SetMemoryLimit(limit)
	}
	return byteSize(limit)
}

func availableMemory() (bytes int64) {
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		size, err := source()
		if err == nil && size < math.MaxInt64 && (bytes == 0 || int64(size) < bytes) {
			bytes = int64(size)
		}
	}
	return bytes
}

// collectOften keeps a stream's heap near to what is live. Go's default lets it double,
// which for a national network is a gigabyte more. $GOGC overrules this.
func collectOften() {
	const growthPercent = 35
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(growthPercent)
	}
}
