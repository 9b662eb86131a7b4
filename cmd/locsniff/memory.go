package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneCollector lets the heap grow between collections by a fixed amount, or by a third once it is large.
// Go's default of doubling collects too often in a short run, and holds too much in a long one.
func tuneCollector(stream bool, captures []string) {
	const headroom, largeInput = 40 << 20, 64 << 20
	switch {
	case os.Getenv("GOGC") != "":
	case stream:
		allowGrowth(8 << 20)
	default:
		if totalSize(captures) >= largeInput {
			preferHugePages(headroom)
		}
		allowGrowth(headroom)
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

func allowGrowth(headroom uint64) {
	const leastPercent, leastHeap = 33, 4 << 20
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/globals:bytes"}}
	metrics.Read(samples)
	base := max(samples[0].Value.Uint64()+samples[1].Value.Uint64(), leastHeap)
	debug.SetGCPercent(int(max(100*headroom/base, leastPercent)))
	runtime.AddCleanup(new([32]byte), allowGrowth, headroom) // runs after the next collection
}
