package monitor

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/evidence"
)

func newPacketRig(t failer, dir string, size int64) *rig {
	return newRigWith(t, Options{Dir: dir, Style: export.Style{Format: export.CSV}, Rotate: time.Hour, Packets: size})
}

// keep gives the store bytes at so long after start, and reports whether it took them.
func (r *rig) keep(after time.Duration, b []byte) bool {
	taken := r.evidence.store.File(start.Add(after)) != ""
	if taken {
		_, _ = r.evidence.store.Write(b)
	}
	r.tick(start.Add(after + 1))
	return taken
}

// keptBytes reads the files with the standard library, which checks each one's length and checksum.
func (r *rig) keptBytes() (all []byte) {
	for _, f := range evidence.Folder(r.options.Dir).Files() {
		stored, err := os.ReadFile(f.Packets())
		must(r.t, err)
		content, err := gzip.NewReader(bytes.NewReader(stored))
		must(r.t, err)
		read, err := io.ReadAll(content)
		must(r.t, err)
		all = append(all, read...)
	}
	return all
}

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n), byte(n >> 8)}).Read(b)
	return b
}

// A kill leaves what the last flush did. So whenever the disk fills and empties, the files must be whole after each.
func TestPacketFilesAreWholeAtAnyTime(t *testing.T) {
	dir, runs := t.TempDir(), 0
	rapid.Check(t, func(t *rapid.T) {
		runs++
		r := newPacketRig(t, filepath.Join(dir, strconv.Itoa(runs)), 1<<30)
		var now time.Duration
		var sent []byte
		for range rapid.IntRange(1, 6).Draw(t, "steps") {
			now += time.Duration(rapid.IntRange(0, 40).Draw(t, "minutes")) * time.Minute
			r.room = rapid.IntRange(0, 3000).Draw(t, "room")
			b := noise(rapid.IntRange(1, 1500).Draw(t, "length"))
			sent = append(sent, b...)
			r.keep(now, b)
			r.flush()
			if !bytes.HasPrefix(sent, r.keptBytes()) {
				t.Fatal("the files don't have the start of what was sent")
			}
		}
		r.room = 1 << 30
		r.Close()
		if r.LostPackets() || !bytes.Equal(sent, r.keptBytes()) {
			t.Fatal("packets were lost")
		}
	})
}

func TestPacketsBeyondTheBacklogAreNamed(t *testing.T) {
	r := newPacketRig(t, t.TempDir(), 1<<30)
	r.room, r.disk.backlogLimit = 0, 3000
	var taken []byte
	for i := range 10 {
		if i == 8 {
			r.room = 1 << 30
			r.flush()
		}
		if b := noise(1000 + i); r.keep(0, b) {
			taken = append(taken, b...)
		}
		r.flush()
	}
	r.Close()
	// What follows the loss is in a file of its own, so that no frame has the number of a lost one.
	files := evidence.Folder(r.options.Dir).Files()
	if !r.LostPackets() || len(taken) > 6000 || !bytes.Equal(taken, r.keptBytes()) || len(files) != 2 {
		t.Errorf("%d bytes were taken, and %d are in %d files", len(taken), len(r.keptBytes()), len(files))
	}
	r.wantWarnings("disk-full", "resumed")
}

func TestTheOldestPacketsGoAtTheSize(t *testing.T) {
	const size = 64 << 10
	r := newPacketRig(t, t.TempDir(), size)
	var sent []byte
	for i := range 200 {
		b := noise(1000 + i)
		sent = append(sent, b...)
		r.keep(time.Duration(i)*time.Minute, b)
		r.flush()
	}
	r.Close()
	var stored int64
	files := evidence.Folder(r.options.Dir).Files()
	for _, f := range files {
		stored += sizeOf(f.Packets()) + sizeOf(f.Context())
	}
	contexts, _ := filepath.Glob(filepath.Join(r.options.Dir, "context", "*.gz"))
	if stored > size || stored < size/2 || !bytes.HasSuffix(sent, r.keptBytes()) || len(contexts) != len(files) {
		t.Errorf("%d bytes are stored, in %d files with %d contexts", stored, len(files), len(contexts))
	}
	for _, said := range []string{"the older part of the period that ends at", "everything up to"} {
		if !strings.Contains(r.warnings, said) {
			t.Errorf("want %q in:\n%s", said, r.warnings)
		}
	}
}

func TestPacketsNeedAFolderOfTheirOwn(t *testing.T) {
	r := newRig(t, t.TempDir(), export.Parquet, 0)
	defer r.Close()
	r.send(0)
	r.flush()
	_, err := New(Options{Dir: r.options.Dir, Style: r.options.Style, Packets: 1 << 20})
	if want := "another monitor is writing in " + r.options.Dir; fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
	second := newRig(t, r.options.Dir, export.Parquet, 0)
	defer second.Close()
	wantSame(t, second.stored(), nil) // it has not taken the open file for one that was killed
}
