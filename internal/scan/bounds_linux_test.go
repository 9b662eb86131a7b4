package scan

import (
	"bytes"
	"math/rand/v2"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// guardedPage returns a page between two that can't be touched. The assembly has no bounds checks, but a step outside crashes.
func guardedPage(t *testing.T) []byte {
	t.Helper()
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	page := pages[size : 2*size : 2*size]
	if err := unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return page
}

func TestNoOtherPageIsRead(t *testing.T) {
	page, random := guardedPage(t), rand.New(rand.NewPCG(3, 4))
	for size := range 130 {
		for _, text := range [][]byte{bytes.Repeat([]byte("A"), size), randomText(random, size), bytes.Repeat([]byte("\na"), size)[:size], bytes.Repeat([]byte("a\n"), size)[:size]} {
			for _, place := range [][]byte{page[:size], page[len(page)-size:], page[len(page)-blockSize-size:][:size], page[len(page)-blockSize+1-size:][:size]} {
				copy(place, text)
				checkAll(t, place)
			}
		}
	}
}

func TestNothingOutsideTheRoomIsWritten(t *testing.T) {
	page := guardedPage(t)
	for groups := range 30 {
		for room := range 3*groups + 8 {
			got, err := AppendBase64(page[len(page)-room:][:0], bytes.Repeat([]byte("QUJD"), groups))
			if err != nil || !bytes.Equal(got, bytes.Repeat([]byte("ABC"), groups)) {
				t.Fatalf("%d groups into room for %d give %q, %v", groups, room, got, err)
			}
		}
	}
}
