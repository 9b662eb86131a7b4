package merge

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/source"
	"locsniff/internal/anomaly"
)

// merger delivers the packets of many files in order of time. It opens each when its first packet is due.
type merger struct {
	planner
	sink input.Sink
	taps taps

	waiting []*file // by start
	reading byNextPacket
	open    int

	finished, total int64 // bytes as stored
	sinceProgress   int
}

// Read delivers the packets of every input, and returns the names of those that are captures.
// It fails only for an input that can't be used at all, and then before the first packet.
func Read(ctx context.Context, cfg Config, sink input.Sink) ([]string, error) {
	m := &merger{sink: sink, planner: newPlanner(ctx, cfg, sink)}
	m.taps.sink = m.sink
	defer m.close()
	if err := m.plan(); err != nil {
		return nil, err
	}
	m.waiting = m.files
	for _, f := range m.files {
		m.total += f.share()
	}
	m.run()
	return m.names, nil
}

func (m *merger) run() {
	for m.ctx.Err() == nil {
		switch {
		case len(m.waiting) > 0 && (len(m.reading) == 0 || m.waiting[0].start < m.reading[0].packet.Time):
			f := m.waiting[0]
			m.waiting = m.waiting[1:]
			m.begin(f)
		case len(m.reading) > 0:
			m.deliver(m.reading[0])
		default:
			m.progress()
			return
		}
	}
}

// deliver passes on a run of packets from the earliest file, as far as the turn of another.
func (m *merger) deliver(f *file) {
	const longestRun = 64 // between checks for cancellation
	until := input.Time(math.MaxInt64)
	if len(m.waiting) > 0 {
		until = m.waiting[0].start
	}
	for _, other := range m.reading[1:min(3, len(m.reading))] {
		until = min(until, other.packet.Time)
	}
	for range longestRun {
		p := f.packet
		if len(f.part.counts) > 0 {
			f.reportDrops(m.sink)
		}
		f.spacing.add(p.Time)
		p.Overlap = len(m.reading) > 1
		f.tap.Pass(p)
		m.sinceProgress += len(p.Data) + 16
		if m.sinceProgress > 4<<20 {
			m.progress()
		}
		if err := f.advance(); err != nil {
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

func (m *merger) begin(f *file) {
	if f.packet == nil && !m.readFirst(f) {
		return
	}
	if f.Pipe && f.start != f.packet.Time { // only now is it known when its turn is
		f.start = f.packet.Time
		turn, _ := slices.BinarySearchFunc(m.waiting, f.start, func(w *file, t input.Time) int { return cmp.Compare(w.start, t) })
		m.waiting = slices.Insert(slices.Clone(m.waiting), turn, f)
		return
	}
	if !f.surveyed && f.part.strays.records.Interfaces() > 1 {
		f.sorter.window = usualWindow
	}
	m.taps.join(f, m.waiting)
	if f.earlyDrops > 0 {
		f.packet.Tap = f.tap.Tap()
		m.sink.Missed(input.Drops(f.packet, 0, f.packet.Time, f.earlyDrops))
	}
	heap.Push(&m.reading, f)
}

// readFirst opens a file and reads its first packet. It ends a file that has none.
func (m *merger) readFirst(f *file) bool {
	err := m.openFile(f)
	if err == nil {
		err = f.advance()
	}
	if err != nil {
		m.end(f, err)
	}
	return err == nil
}

// end closes a file, and reports its last drops and its damage.
func (m *merger) end(f *file, err error) {
	f.reportDrops(m.sink)
	loss := input.Loss{Place: anomaly.Place{File: f.Path, Number: f.part.strays.raw.Number + 1}, Since: f.spacing.last, Time: f.spacing.last}
	if f.tap != nil {
		loss.Tap = f.tap.Tap()
	}
	f.close()
	m.finished += f.share()
	if !f.parked {
		m.open--
	}
	if errors.Is(err, io.EOF) || m.ctx.Err() != nil {
		return
	}
	d, ok := errors.AsType[*format.Damage](err)
	if !ok {
		d = &format.Damage{Why: err.Error(), Cause: err}
	}
	loss.Note = anomaly.Note{Kind: anomaly.FileCorrupt, Subject: f.Path, Detail: d.Error()}
	if f.compressed {
		loss.Note.Detail += " (the offset is in the decompressed data)"
	}
	if limit, ok := errors.AsType[source.LimitError](d.Cause); ok {
		loss.Note = anomaly.Note{Kind: anomaly.ArchiveLimit, Detail: source.PathError(f.Path, limit).Error()}
	} else if d.Cut {
		loss.Note.Kind = anomaly.FileCut
	}
	m.sink.Missed(loss)
}

func (m *merger) progress() {
	m.sinceProgress = 0
	if m.Progress == nil || m.total == 0 {
		return
	}
	done := m.finished
	for _, f := range m.reading {
		done += min(f.stored.Load(), f.share())
	}
	m.Progress(done, m.total)
}

func (m *merger) close() {
	for _, f := range m.files {
		f.close()
	}
	m.scratch.Close()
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
