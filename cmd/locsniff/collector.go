package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// collector paces the garbage collector. Go's default of letting the heap double collects too often in a short run,
// and holds too much in a long one. A nil collector leaves it alone.
type collector struct {
	// The heap may grow between collections by the greater of these: a number of bytes, and a share of what is live.
	bytes, percent uint64

	// freeing waits for the collection that frees the block of huge pages.
	freeing sync.WaitGroup

	mu sync.Mutex
	// kept is what has been added since the last collection, and is known to be no garbage.
	kept uint64
}

// tuneCollector stops collections until start, except at the memory limit. It returns nil where $GOGC has tuned them.
func tuneCollector(stream bool, captures []string) *collector {
	const largeInput = 64 << 20
	if os.Getenv("GOGC") != "" {
		return nil
	}
	c := &collector{bytes: 56 << 20, percent: 50}
	if stream {
		c = &collector{bytes: 8 << 20, percent: 18}
	}
	debug.SetGCPercent(-1)
	if size := totalSize(captures); size >= largeInput {
		preferHugePages(int(min(size/2, debug.SetMemoryLimit(-1)/2, 2<<30-1)))
		c.freeing.Go(runtime.GC)
	}
	return c
}

// start is called once the keys are loaded. Till then, each collection would only have found more of them.
func (c *collector) start() {
	if c != nil {
		go func() {
			c.freeing.Wait()
			c.collected()
		}()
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

func (c *collector) collected() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.kept = 0
	c.pace()
	runtime.AddCleanup(new([32]byte), (*collector).collected, c) // runs after the next collection
}

// keep allows for the state of new users. Collecting while the heap grows by that would find nothing to free.
func (c *collector) keep(bytes int64) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.kept += uint64(bytes)
	c.pace()
}

func (c *collector) pace() {
	const leastHeap = 4 << 20
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/globals:bytes"}}
	metrics.Read(samples)
	base := max(samples[0].Value.Uint64()+samples[1].Value.Uint64(), leastHeap)
	headStart := min(c.kept/2, base/2) // Go begins a collection that much before its goal
	growth := max(c.bytes, base*c.percent/100) + c.kept + headStart
	debug.SetGCPercent(int(100 * growth / base))
}
