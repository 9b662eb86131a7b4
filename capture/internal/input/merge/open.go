package merge

import (
	"cmp"
	"errors"
	"io"
	"sync/atomic"

	"locsniff/capture/internal/input/source"
)

const (
	// maxOpen is how many files are held open. When more overlap in time, the others are parked:
	// they keep a small buffer, but neither a descriptor nor a decompressor.
	maxOpen = 16
	// readBuffer is small enough to stay in the processor's cache between the read and the decoding.
	readBuffer   = 256 << 10
	parkedBuffer = 16 << 10
)

// openFile opens a file when its turn has come, or parks it.
func (m *merger) openFile(f *file) (err error) {
	if f.Pipe {
		m.open++
		m.follow(f)
		return f.openErr
	}
	var content io.Reader
	if m.open >= maxOpen {
		content = m.park(f)
	}
	f.parked = content != nil
	size := parkedBuffer
	if !f.parked {
		m.open++
		size = readBuffer
		content, err = m.holdOpen(f)
		if err != nil {
			return err
		}
	}
	if f.Quota != nil && f.sharing == 0 { // parts are known to end, since they were surveyed
		content = f.Quota.Reading.Charge(content)
	}
	return f.read(content, size, &m.Config, &m.keyLogs)
}

// follow makes a pipe tick, if results are wanted as they happen.
func (m *merger) follow(f *file) {
	if !m.Follow || f.openErr != nil || f.Path == source.Stdin && isRegular(m.Stdin) {
		return
	}
	f.pump.waiting = (&follower{file: f, sink: m.sink}).waiting
	f.pump.interrupts = !f.part.strays.records.IsLog()
}

// isPlain says whether the stored bytes are the capture itself, and can be read in any order.
func (f *file) isPlain() bool { return !f.compressed && f.Random != nil }

// holdOpen reads a plain file on the caller's goroutine, and unpacks any other on a goroutine of its own.
func (m *merger) holdOpen(f *file) (io.Reader, error) {
	if !f.isPlain() {
		content := newPump(m.ctx, f.openCounted)
		f.closer = content
		return content, nil
	}
	content, err := f.openCounted()
	f.closer = content
	return content, err
}

// park returns a file's content in a form that needs no descriptor.
// It returns nil if there is no room to unpack the file, which must then be held open after all.
func (m *merger) park(f *file) io.Reader {
	if f.isPlain() {
		return counted{io.NopCloser(io.NewSectionReader(f.Random, 0, f.Size)), &f.stored}
	}
	pump := newPump(m.ctx, f.openCounted)
	defer pump.Close()
	var content io.Reader = pump
	if f.Quota != nil {
		content = f.Quota.Listing.Charge(pump)
	}
	kept, err := m.scratch.Keep(content)
	if _, limited := errors.AsType[source.LimitError](err); limited {
		f.stored.Store(0)
		return nil
	}
	return io.MultiReader(kept, source.Failing(cmp.Or(err, io.EOF))) // damage is reported in its turn
}

// openCounted gives the stored bytes, and counts them as they are read.
func (f *file) openCounted() (io.ReadCloser, error) {
	stored, err := f.Open()
	if err != nil {
		return nil, err
	}
	return counted{stored, &f.stored}, nil
}

type counted struct {
	io.ReadCloser
	total *atomic.Int64
}

func (c counted) Read(b []byte) (int, error) {
	n, err := c.ReadCloser.Read(b)
	c.total.Add(int64(n))
	return n, err
}
