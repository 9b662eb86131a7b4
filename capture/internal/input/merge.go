package input

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"locsniff/internal/anomaly"
)

// merger delivers the packets of many files in order of time. It opens each when its first packet is due.
type merger struct {
	planner
	sink Sink
	taps taps

	waiting []*file // by start
	reading byNextPacket
	open    int
	spool   spool

	finished, total int64 // bytes as stored
	sinceProgress   int
}

// Read delivers the packets of every input, and returns the names of those that are captures.
// It fails only for an input that can't be used at all, and then before the first packet.
func Read(ctx context.Context, cfg Config, sink Sink) ([]string, error) {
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
	until := Time(math.MaxInt64)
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
	if f.pipe && f.start != f.packet.Time { // only now is it known when its turn is
		f.start = f.packet.Time
		turn, _ := slices.BinarySearchFunc(m.waiting, f.start, func(w *file, t Time) int { return cmp.Compare(w.start, t) })
		m.waiting = slices.Insert(slices.Clone(m.waiting), turn, f)
		return
	}
	if !f.surveyed && interfaces(f.part.strays.records) > 1 {
		f.sorter.window = usualWindow
	}
	m.taps.join(f, m.waiting)
	if f.earlyDrops > 0 {
		f.packet.Tap = f.tap.tap
		m.sink.Missed(Drops(f.packet, 0, f.packet.Time, f.earlyDrops))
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

// openFile opens a file, or parks it. Only a plain file is read on the caller's goroutine.
func (m *merger) openFile(f *file) error {
	if f.pipe {
		m.open++
		if m.Follow && (f.path != stdinPath || !isRegular(m.Stdin)) {
			_, isTrace := f.part.strays.records.(*traceFile)
			f.pump.waiting, f.pump.interrupts = (&follower{file: f, sink: m.sink}).waiting, !isTrace
		}
		return f.openErr
	}
	buf := &buffer{}
	var err error
	if m.open >= maxOpen {
		buf.src, err = m.park(f)
		f.parked = buf.src != nil || err != nil
	}
	if f.parked {
		buf.data = make([]byte, 16<<10)
	} else {
		m.open++
		var content io.ReadCloser
		content, err = m.content(f)
		buf.src, buf.data, f.closer = content, make([]byte, readBuffer), content
	}
	if err != nil {
		return err
	}
	if f.quota != nil && f.sharing == 0 { // parts are known to end, since they were surveyed
		buf.src = charged{buf.src, &f.quota.reading}
	}
	return f.read(buf, &m.Config, &m.keyLogs)
}

func (m *merger) content(f *file) (io.ReadCloser, error) {
	if f.compressed || f.quota != nil {
		return newPump(m.ctx, f.openCounted), nil
	}
	return f.openCounted()
}

// end closes a file, and reports its last drops and its damage.
func (m *merger) end(f *file, err error) {
	f.reportDrops(m.sink)
	loss := Loss{Place: anomaly.Place{File: f.path, Number: f.part.strays.raw.Number + 1}, Since: f.spacing.last, Time: f.spacing.last}
	if f.tap != nil {
		loss.Tap = f.tap.tap
	}
	f.close()
	m.finished += f.share()
	if !f.parked {
		m.open--
	}
	if errors.Is(err, io.EOF) || m.ctx.Err() != nil {
		return
	}
	d, ok := errors.AsType[*damage](err)
	if !ok {
		d = &damage{why: err.Error(), cause: err}
	}
	loss.Note = anomaly.Note{Kind: anomaly.FileCorrupt, Subject: f.path, Detail: d.Error()}
	if f.compressed {
		loss.Note.Detail += " (the offset is in the decompressed data)"
	}
	if limit, ok := errors.AsType[limitError](d.cause); ok {
		loss.Note = anomaly.Note{Kind: anomaly.ArchiveLimit, Detail: fileError(f.path, limit).Error()}
	} else if d.cut {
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
	m.spool.close()
	m.archives.cursors.close()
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
