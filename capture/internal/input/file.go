package input

import (
	"context"
	"io"
	"os"
	"sync/atomic"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/filekind"
)

// file is an input while it waits its turn and while it is read.
type file struct {
	entry
	rank       int  // its place among the inputs, which breaks ties in time
	start      Time // of its first packet
	compressed bool
	parked     bool // it holds no descriptor
	sample     spacing

	records records
	closer  io.Closer
	packet  Packet // the next to be delivered
	spacing spacing
	tap     *tap
	read    atomic.Int64 // bytes as stored
}

// counted reads the stored bytes of a file, and counts them.
type counted struct {
	io.ReadCloser
	total *atomic.Int64
}

func (c counted) Read(b []byte) (int, error) {
	n, err := c.ReadCloser.Read(b)
	c.total.Add(int64(n))
	return n, err
}

func (f *file) openStored(stdin io.Reader) (io.ReadCloser, error) {
	if f.path == stdinPath {
		return io.NopCloser(stdin), nil
	}
	stored, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	return counted{stored, &f.read}, nil
}

// probe checks that a regular file is a capture, and finds when it starts and how its first packets are spaced.
func (f *file) probe(packets int) error {
	stored, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer stored.Close()
	var magic [magicLen]byte
	n, _ := stored.ReadAt(magic[:], 0) // an error comes again below
	f.compressed = filekind.Of(magic[:n]) == filekind.Compressed
	buf := &buffer{data: make([]byte, 16<<10)}
	if content, err := filekind.Decompress(stored); err != nil {
		buf.err = err
	} else {
		defer content.Close()
		buf.src = content
	}
	recs, err := openRecords(buf, discard{})
	if err != nil {
		return err
	}
	var p Packet
	for f.sample.packets < packets && nextPacket(recs, &p) == nil {
		if f.sample.packets == 0 {
			f.start = p.Time
		}
		f.sample.add(p.Time)
	}
	return nil
}

func nextPacket(recs records, p *Packet) error {
	for {
		if err := recs.next(p); err != errAgain { //nolint:errorlint // never wrapped, and on the hot path
			return err
		}
	}
}

// open gives a file's content. Only a plain regular file is read on the caller's goroutine.
func (f *file) open(ctx context.Context, stdin io.Reader, waiting func(time.Duration)) (io.ReadCloser, error) {
	if !f.pipe && !f.compressed {
		return f.openStored(stdin)
	}
	p := newPump(ctx, func() (io.ReadCloser, error) { return f.openStored(stdin) })
	p.waiting = waiting
	return p, nil
}

func (f *file) close() {
	if f.closer != nil {
		f.closer.Close()
	}
	f.records, f.closer, f.packet.Data = nil, nil, nil
}

// discard is the metadata of a probe.
type discard struct{}

func (discard) KeyLog(anomaly.Place, []byte) {}
func (discard) Missed(Loss)                  {}
