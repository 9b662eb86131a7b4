package merge

import (
	"io"
	"sync/atomic"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/source"
	"locsniff/internal/anomaly"
)

// file is an input, or a part of one, while it waits its turn and while it is read.
// Its packets go from its records through a strayFilter, a part and a sorter.
type file struct {
	source.File
	rank       int        // its place among the inputs, which breaks ties in time
	start      input.Time // of its first packet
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
	packet  *input.Packet // the next to be delivered
	spacing spacing
	tap     *tap
	stored  atomic.Int64 // bytes read so far
}

// read makes the file give the packets of a stream.
func (f *file) read(content io.Reader, buffer int, cfg *Config, keys *keyLogs) error {
	f.part = part{frames: f.frames, dropsFirst: f.dropsFirst, path: f.Path, pipe: f.Pipe, anomalies: cfg.Anomalies, keyLogs: keys}
	f.part.strays = strayFilter{sink: &f.part, believed: f.believed, raw: input.Packet{Place: anomaly.Place{File: f.Path}}}
	f.sorter = sorter{source: &f.part, window: f.window}
	var err error
	f.part.strays.records, err = format.Open(content, format.Options{Metadata: &f.part, Zone: cfg.Zone, Buffer: buffer})
	return err
}

// advance reads the next packet. Its error is io.EOF or a *format.Damage.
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
		if err == nil || !format.IsIdle(err) {
			return err
		}
	}
}

// share is how many of the stored bytes count as this part's.
func (f *file) share() int64 { return f.Size / int64(f.sharing+1) }

func (f *file) close() {
	if f.closer != nil {
		f.closer.Close()
	}
	f.closer, f.packet, f.part, f.sorter = nil, nil, part{}, sorter{}
}
