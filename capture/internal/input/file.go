package input

import (
	"io"
	"sync/atomic"
	"time"

	"locsniff/internal/anomaly"
)

// readBuffer is small enough to stay in the processor's cache between the read and the decoding.
const readBuffer = 256 << 10

// file is an input, or a part of one, while it waits its turn and while it is read.
// Its packets go from its records through a strayFilter, a part and a sorter.
type file struct {
	entry
	rank       int  // its place among the inputs, which breaks ties in time
	start      Time // of its first packet
	compressed bool
	sample     spacing

	// What is known in advance. The end of frames' span is 0 where it is not.
	frames   frames
	sharing  int // the number of other parts of the same file
	window   time.Duration
	believed span
	surveyed bool
	// dropsFirst says that the drops that aren't placed in time, earlyDrops, are told before the packets and not after them.
	dropsFirst bool
	earlyDrops int64

	parked  bool  // it holds no descriptor
	pump    *pump // of a pipe, which is opened when it is checked
	openErr error
	closer  io.Closer
	part    part
	sorter  sorter
	packet  *Packet // the next to be delivered
	spacing spacing
	tap     *tap
	stored  atomic.Int64 // bytes read so far
}

// read makes the file give the packets of a stream.
func (f *file) read(buf *buffer, cfg *Config, keys *keyLogs) error {
	f.part = part{frames: f.frames, dropsFirst: f.dropsFirst, path: f.path, pipe: f.pipe, anomalies: cfg.Anomalies, keyLogs: keys}
	f.part.strays = strayFilter{sink: &f.part, believed: f.believed, raw: Packet{Place: anomaly.Place{File: f.path}}}
	f.sorter = sorter{source: &f.part, window: f.window}
	var err error
	f.part.strays.records, err = openRecords(buf, &f.part, cfg.Zone)
	return err
}

// advance reads the next packet. Its error is io.EOF or a *damage.
// A whole file bypasses its sorter, which copies each packet, until the first packet is out of order.
func (f *file) advance() (err error) {
	for {
		if f.sorter.window == 0 && f.sharing == 0 {
			f.packet, err = f.part.strays.next()
			if err == nil && f.packet.Time < f.spacing.last.Add(-jitter) {
				f.sorter.window = usualWindow
			}
		} else {
			f.packet, err = f.sorter.next()
		}
		if err == nil || !isIdle(err) {
			return err
		}
	}
}

// openCounted gives the stored bytes, and counts them as they are read.
func (f *file) openCounted() (io.ReadCloser, error) {
	stored, err := f.open()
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

// share is how many of the stored bytes count as this part's.
func (f *file) share() int64 { return f.size / int64(f.sharing+1) }

func (f *file) close() {
	if f.closer != nil {
		f.closer.Close()
	}
	f.closer, f.packet, f.part, f.sorter = nil, nil, part{}, sorter{}
}
