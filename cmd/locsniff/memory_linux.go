package main

import "golang.org/x/sys/unix"

// preferHugePages grows the heap by a block that asks for huge pages, which the next collection frees for the run to use.
// Most distributions give them only on request, which Go doesn't make, and in a virtual machine
// the faults on small pages take a sixth of the time on a large capture.
func preferHugePages(size int) {
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // without them the run is only slower
}
