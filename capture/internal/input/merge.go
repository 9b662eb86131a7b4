package input

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/hint"
)

// merger delivers the packets of many files in order of time. It opens each when its first packet is due.
type merger struct {
	Config
	ctx  context.Context
	sink TapSink

	waiting []*file // by start
	reading byNextPacket
	open    int
	spool   spool

	taps taps

	finished, total int64 // bytes as stored
	sinceProgress   int
}

// Read delivers the packets of every input, and returns the names of those that are captures.
// It fails only for an input that can't be used at all, and then before the first packet.
func Read(ctx context.Context, cfg Config, sink Sink) ([]string, error) {
	m := &merger{Config: cfg, ctx: ctx, sink: WithTaps(sink)}
	m.taps.sink = m.sink
	defer m.close()
	if err := m.plan(); err != nil {
		return nil, err
	}
	names := make([]string, len(m.waiting))
	for i, f := range m.waiting {
		names[i] = f.path
	}
	return names, m.run()
}

// plan checks the files and puts them in order. Pipes can be opened only once, so they go first.
func (m *merger) plan() error {
	entries, err := list(m.Paths)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if m.ctx.Err() != nil {
			return nil //nolint:nilerr // cancelling is not a failure
		}
		f := &file{entry: e, start: math.MinInt64}
		if err := m.check(f, len(entries)); err == nil {
			m.waiting = append(m.waiting, f)
			m.total += f.size
		} else if f.foundIn == "" {
			return fileError(f.path, err)
		} else {
			m.Anomalies.Add(anomaly.Place{File: f.path}, anomaly.Note{Kind: anomaly.FileSkipped, Detail: fileError(f.path, err).Error()})
		}
	}
	if len(m.waiting) == 0 {
		if len(m.Paths) == 0 {
			return errors.New("no capture to read")
		}
		return hint.With(fmt.Errorf("%s: no capture in this folder", m.Paths[0]), "captures are pcap or pcapng files, compressed or not")
	}
	slices.SortStableFunc(m.waiting, func(a, b *file) int {
		// Where a ring buffer turns within one tick of the clock, the file that ends first came first.
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.sample.last, b.sample.last))
	})
	for rank, f := range m.waiting {
		f.rank = rank
	}
	return nil
}

func (m *merger) check(f *file, inputs int) error {
	if f.path == stdinPath && m.Stdin == nil {
		return errors.New("there is none")
	}
	if f.pipe {
		return nil
	}
	packets := samplePackets
	if inputs == 1 {
		packets = 1
	}
	err := f.probe(packets)
	if _, damaged := errors.AsType[*damage](err); damaged {
		return nil // it is reported in its turn
	}
	return err
}

func (m *merger) run() error {
	for m.ctx.Err() == nil {
		switch {
		case len(m.waiting) > 0 && (len(m.reading) == 0 || m.waiting[0].start < m.reading[0].packet.Time):
			f := m.waiting[0]
			m.waiting = m.waiting[1:]
			if err := m.begin(f); err != nil {
				return err
			}
		case len(m.reading) > 0:
			m.deliver(m.reading[0])
		default:
			m.progress()
			return nil
		}
	}
	return nil
}

// deliver passes on a run of packets from the earliest file, as far as the turn of another.
func (m *merger) deliver(f *file) {
	const longestRun = 64 // between checks for cancellation
	until := Time(math.MaxInt64)
	if len(m.waiting) > 0 {
		until = m.waiting[0].start
	}
	for _, other := range m.reading[1:min(3, len(m.reading))] {
		until = min(until, other.packet.Time)
	}
	for range longestRun {
		f.spacing.add(f.packet.Time)
		f.packet.Overlap = len(m.reading) > 1
		f.tap.Pass(&f.packet)
		if m.sinceProgress += len(f.packet.Data) + 16; m.sinceProgress > 4<<20 {
			m.progress()
		}
		if err := nextPacket(f.records, &f.packet); err != nil {
			heap.Pop(&m.reading)
			f.tap.leave(f)
			m.end(f, err)
			return
		}
		if f.packet.Time >= until {
			break
		}
	}
	heap.Fix(&m.reading, 0)
}

func (m *merger) begin(f *file) error {
	f.packet.File = f.path
	buf, err := m.buffer(f)
	if err == nil {
		f.records, err = openRecords(buf, m.sink)
	}
	if _, damaged := errors.AsType[*damage](err); err != nil && !damaged && f.pipe && m.ctx.Err() == nil {
		f.close()
		return fileError(f.path, err)
	}
	if err == nil {
		err = nextPacket(f.records, &f.packet)
	}
	if err != nil {
		m.end(f, err)
		return nil
	}
	m.taps.join(f, m.waiting)
	heap.Push(&m.reading, f)
	return nil
}

// buffer opens a file, or parks it.
func (m *merger) buffer(f *file) (*buffer, error) {
	if m.open >= maxOpen && !f.pipe {
		if src := m.park(f); src != nil {
			f.parked = true
			return &buffer{src: src, data: make([]byte, 16<<10)}, nil
		}
	}
	var waiting func(time.Duration)
	if m.Follow && f.pipe && (f.path != stdinPath || !isRegular(m.Stdin)) {
		waiting = (&follower{file: f, sink: m.sink}).waiting
	}
	m.open++
	src, err := f.open(m.ctx, m.Stdin, waiting)
	f.closer = src
	// The buffer is small enough to stay in the processor's cache between the read and the decoding.
	return &buffer{src: src, data: make([]byte, 256<<10)}, err
}

// park returns nil if there is no room for a spool, and the file must be held open after all.
func (m *merger) park(f *file) io.Reader {
	if !f.compressed {
		return reopener{f}
	}
	content := newPump(m.ctx, func() (io.ReadCloser, error) { return f.openStored(nil) })
	defer content.Close()
	src, err := m.spool.add(content)
	if err != nil {
		f.read.Store(0)
		return nil
	}
	return src
}

// end closes a file, and reports its damage.
func (m *merger) end(f *file, err error) {
	f.close()
	m.finished += f.size
	if !f.parked {
		m.open--
	}
	if errors.Is(err, io.EOF) || m.ctx.Err() != nil {
		return
	}
	d, ok := errors.AsType[*damage](err)
	if !ok {
		d = &damage{why: err.Error()}
	}
	if f.compressed {
		d.why += " (the offset is in the decompressed data)"
	}
	note := anomaly.Note{Kind: anomaly.FileCorrupt, Subject: f.path, Detail: d.Error()}
	if d.cut {
		note.Kind = anomaly.FileCut
	}
	at := anomaly.Place{File: f.path, Number: f.packet.Number + 1}
	m.sink.Missed(Loss{Place: at, Tap: f.packet.Tap, Since: f.spacing.last, Time: f.spacing.last, Note: note})
}

func (m *merger) progress() {
	m.sinceProgress = 0
	if m.Progress == nil || m.total == 0 {
		return
	}
	done := m.finished
	for _, f := range m.reading {
		done += min(f.read.Load(), f.size)
	}
	m.Progress(done, m.total)
}

func (m *merger) close() {
	for _, f := range m.reading {
		f.close()
	}
	m.spool.close()
}

// byNextPacket is a heap of the files being read.
type byNextPacket []*file

func (h byNextPacket) Len() int      { return len(h) }
func (h byNextPacket) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byNextPacket) Push(f any)   { *h = append(*h, f.(*file)) }

func (h byNextPacket) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].packet.Time, h[j].packet.Time), cmp.Compare(h[i].rank, h[j].rank)) < 0
}

func (h *byNextPacket) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
