package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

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

// tuneCollector lets the heap grow between collections by a fixed amount, or by a share once it is large.
// Go's default of doubling collects too often in a short run, and holds too much in a long one.
func tuneCollector(stream bool, captures []string) {
	const largeInput = 64 << 20
	if os.Getenv("GOGC") != "" {
		return
	}
	if size := totalSize(captures); size >= largeInput {
		debug.SetGCPercent(-1) // or the block of huge pages would start a needless collection
		preferHugePages(int(min(size/2, debug.SetMemoryLimit(-1)/2, 2<<30-1)))
	}
	if stream {
		allowGrowth(growth{bytes: 8 << 20, percent: 25})
	} else {
		allowGrowth(growth{bytes: 56 << 20, percent: 50})
	}
}

func totalSize(files []string) (size int64) {
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
	}
	return size
}

// growth is the greater of a number of bytes and a percentage of the live heap.
type growth struct{ bytes, percent uint64 }

func allowGrowth(g growth) {
	const leastHeap = 4 << 20
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/globals:bytes"}}
	metrics.Read(samples)
	base := max(samples[0].Value.Uint64()+samples[1].Value.Uint64(), leastHeap)
	debug.SetGCPercent(int(max(100*g.bytes/base, g.percent)))
	runtime.AddCleanup(new([32]byte), allowGrowth, g) // runs after the next collection
}
