package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"locsniff/capture"
)

// collector paces the garbage collector. Go's default of letting the heap double collects too often in a short run,
// and holds too much in a long one. A nil collector leaves it alone.
type collector struct {
	// The heap may grow between collections by the greater of these: a number of bytes, and a share of what is live.
	bytes, percent uint64
	// pauses is set where the run may stand still for a collection, which then takes half the work.
	pauses bool

	mu sync.Mutex
	// started is set once the first collection is over, and the fields below have values.
	started bool
	// cycles counts the collections, and live is what the last one found.
	cycles, live uint64
	// allocatedThen is all that the run had allocated by that collection.
	allocatedThen uint64
	// kept is what new users have added since. Collecting while the heap grows by that would find nothing to free.
	kept uint64
	// loading is how much the heap may grow until the first messages, which is while the keys are read and prepared.
	loading uint64
	// asked is set while a collection that grown has started is under way.
	asked bool
}

// leastHeap is what Go takes a smaller heap for.
const leastHeap = 4 << 20

// tuneCollector returns nil where $GOGC has tuned it.
func (j *job) tuneCollector(captures []string) *collector {
	const largeInput, bytesPerKeyByte = 64 << 20, 8
	if os.Getenv("GOGC") != "" {
		return nil
	}
	c := &collector{bytes: 56 << 20, percent: 35}
	if j.style.Stream {
		c = &collector{bytes: 8 << 20, percent: 11}
	}
	keyFiles, _ := capture.Files(j.flags.keyPaths()) // loading them will name any fault
	c.pauses, c.loading = !j.endless, uint64(bytesPerKeyByte*totalSize(keyFiles))
	size := totalSize(captures)
	if size < largeInput {
		c.collected()
		return c
	}
	debug.SetGCPercent(-1) // or the block of huge pages would start a collection before it is free
	preferHugePages(int(min(size/2, debug.SetMemoryLimit(-1)/2, 2<<30-1)))
	c.cycles = cycles()
	go func() {
		runtime.GC()
		c.collected()
	}()
	return c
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
	c.catchUp()
	runtime.AddCleanup(new([32]byte), (*collector).collected, c) // runs some time after the next collection
}

// catchUp begins the count again if there has been a collection.
func (c *collector) catchUp() {
	if c.started && cycles() == c.cycles {
		return
	}
	c.started, c.live = true, max(metric("/gc/heap/live:bytes")+metric("/gc/scan/globals:bytes"), leastHeap)
	c.cycles, c.allocatedThen, c.kept, c.asked = cycles(), allocated(), 0, false
	c.setGoal()
}

// grown takes what the state of new users has added since the last call, and starts a collection if one is due.
func (c *collector) grown(bytes int64) {
	if c == nil {
		return
	}
	if due := c.count(bytes); due && c.pauses {
		runtime.GC()
	} else if due {
		go runtime.GC()
	}
}

// count adds to what is kept. It says once that a collection is due, and not again until that is over.
func (c *collector) count(added int64) (due bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// With every core busy, runtime.GC can return long after the first collection has ended, so this doesn't wait for that.
	if !c.started && cycles() == c.cycles {
		return false
	}
	c.catchUp()
	c.kept += uint64(added)
	if added > 0 || c.loading > 0 {
		c.loading = 0
		c.setGoal()
	}
	due = !c.asked && allocated()-c.allocatedThen > max(c.room(), c.bytes)
	c.asked = c.asked || due
	return due
}

// room is how much a large heap may grow between two collections.
func (c *collector) room() uint64 { return c.kept + (c.live+c.kept)*c.percent/100 }

// setGoal has Go collect by itself while the heap is small, and wherever grown isn't called. Go starts anywhere from 70% to 95%
// of the way to its goal, which is too vague for a large heap. There the goal is twice the room, so that grown comes first.
func (c *collector) setGoal() {
	debug.SetGCPercent(int(100 * max(2*c.room(), c.bytes, c.loading) / c.live))
}

func cycles() uint64 { return metric("/gc/cycles/total:gc-cycles") }

func allocated() uint64 { return metric("/gc/heap/allocs:bytes") }

func metric(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}
