// Package replay reads the packets that the monitor kept, as the monitor saw them.
//
// The files follow one another and say themselves what they lack, so nothing is guessed as in merge.
// A reading may begin at any file, after that file's context.
package replay

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
	"locsniff/internal/pdu"
)

// Sink also takes the packets from before the time that is wanted, between BeginRecall and EndRecall.
type Sink interface {
	input.Sink
	BeginRecall()
	// EndRecall gives the first time whose results are wanted.
	EndRecall(from input.Time)
}

// Config says what to read. Progress may be nil.
type Config struct {
	Folder   evidence.Folder
	Wanted   evidence.Span
	Progress func(done, total int64)
}

// Read delivers what the wanted span needs, and returns the files that it read.
func Read(ctx context.Context, cfg Config, sink Sink) []string {
	needed := cfg.Folder.Needs(cfg.Wanted)
	files := cfg.Folder.Files()
	r := newReader(ctx, sink, math.MaxInt64)
	if !needed.Since.IsZero() {
		files = files[max(lastBefore(files, input.At(needed.Since)), 0):]
	}
	if !needed.Until.IsZero() {
		r.until = input.At(needed.Until)
		files = files[:max(sort.Search(len(files), func(i int) bool { return files[i].Start.After(needed.Until) }), min(len(files), 1))]
	}
	var names []string
	sizes, total := sizesOf(files)
	var done int64
	for i, f := range files {
		if r.isOver() {
			break
		}
		if i == 0 {
			r.recallBefore(f)
		}
		r.packets(f.Packets())
		names, done = append(names, f.Packets()), done+sizes[i]
		if cfg.Progress != nil {
			cfg.Progress(done, total)
		}
	}
	r.stop()
	return names
}

// Recall delivers the last file from before a time, with its context. That is all that the last run of the monitor knew.
// It returns the time of the last packet, or 0 where there was none.
func Recall(ctx context.Context, dir evidence.Folder, before input.Time, sink Sink) input.Time {
	files := dir.Files()
	from := lastBefore(files, before)
	if from < 0 {
		return 0
	}
	r := newReader(ctx, sink, before-1)
	r.strict = true
	sink.BeginRecall()
	r.context(files[from])
	for _, f := range files[from:] {
		if !r.isOver() {
			r.packets(f.Packets())
		}
	}
	r.stop()
	sink.EndRecall(r.latest + 1)
	return r.latest
}

// lastBefore returns the index of the last file that has a context and a packet before a time, or else
// that of the first file with such a packet, or -1.
func lastBefore(files []evidence.File, t input.Time) int {
	found := -1
	for i := range slices.Backward(files) {
		if input.At(files[i].Start) >= t {
			continue
		}
		if first := firstTime(files[i].Packets()); first == 0 || first >= t {
			continue
		}
		found = i
		if _, err := os.Stat(files[i].Context()); err == nil {
			break
		}
	}
	return found
}

func sizesOf(files []evidence.File) (sizes []int64, total int64) {
	sizes = make([]int64, len(files))
	for i, f := range files {
		if info, err := os.Stat(f.Packets()); err == nil {
			sizes[i] = info.Size()
			total += sizes[i]
		}
	}
	return sizes, total
}

// reader delivers files in turn, up to a time.
type reader struct {
	ctx    context.Context
	sink   Sink
	clocks map[input.Tap]*input.Clock
	// until ends the reading. Unless strict is set, the first packet is read in any case, to show where the folder begins.
	until         input.Time
	strict, ended bool
	latest        input.Time
	// recalled is the time of the context's first message, until the packets after the context begin.
	recalled     input.Time
	recalledTaps map[input.Tap]bool
	// contextDamage is told after the recall, in which anomalies are not named.
	contextDamage anomaly.Note
	// beginning is called with the time of the first packet after the context.
	beginning func(input.Time)
}

func newReader(ctx context.Context, sink Sink, until input.Time) *reader {
	return &reader{ctx: ctx, sink: sink, until: until, clocks: map[input.Tap]*input.Clock{}, recalledTaps: map[input.Tap]bool{}}
}

func (r *reader) isOver() bool { return r.ended || r.ctx.Err() != nil }

// recallBefore reads the context of the first file, whose results are not wanted.
func (r *reader) recallBefore(f evidence.File) {
	r.sink.BeginRecall()
	r.context(f)
	r.beginning = r.sink.EndRecall
}

// context gives each message the frame in which it was captured, which is the one that the monitor's rows cite.
func (r *reader) context(f evidence.File) {
	err := eachPacket(f.Context(), func(stored *input.Packet) bool {
		p := *stored
		if file, frame := pdu.Origin(p.Data); frame > 0 {
			p.Place = anomaly.Place{File: filepath.Join(filepath.Dir(f.Packets()), filepath.Base(file)), Number: frame}
		}
		p.Tap = tapOf(&p)
		r.recalledTaps[p.Tap] = true
		if r.recalled == 0 {
			r.recalled = p.Time
		}
		r.sink.Packet(&p)
		return r.ctx.Err() == nil
	})
	if !errors.Is(err, fs.ErrNotExist) {
		r.contextDamage = damageNote(f.Context(), err)
	}
}

func (r *reader) packets(path string) {
	next := anomaly.Place{File: path, Number: 1}
	err := eachPacket(path, func(p *input.Packet) bool {
		r.ended = p.Time > r.until && (r.strict || r.latest != 0)
		if r.ended || p.Number%64 == 0 && r.ctx.Err() != nil {
			return false
		}
		next.Number = p.Number + 1
		r.pass(p)
		return true
	})
	if err != nil {
		r.sink.Missed(input.Loss{Place: next, Since: r.latest, Time: r.latest, Note: damageNote(path, err)})
	}
}

func (r *reader) pass(p *input.Packet) {
	p.Tap = tapOf(p)
	if r.latest == 0 {
		r.begin(p)
	}
	note := noteOf(p)
	if lacksPackets := note.Kind == evidence.Begins && input.At(note.Since) > r.latest; lacksPackets && r.latest != 0 {
		detail := fmt.Sprintf("no packet for %v before %s", p.Time.Sub(r.latest).Round(1e6), p.File)
		r.sink.Missed(input.Loss{Place: p.Place, Since: r.latest, Time: p.Time, Note: anomaly.Note{Kind: anomaly.FileHole, Detail: detail}})
	}
	r.latest = max(r.latest, p.Time)
	if !note.Kind.ShowsTraffic() { // a loss is told before time moves on
		r.sink.Packet(p)
		return
	}
	if r.clocks[p.Tap] == nil {
		r.clocks[p.Tap] = new(input.NewClock(p.Tap, r.sink))
	}
	r.clocks[p.Tap].Pass(p)
}

func noteOf(p *input.Packet) (note evidence.Note) {
	if p.Link == pdu.LinkType {
		note, _ = evidence.ReadNote(p.Data)
	}
	return note
}

// begin accounts for the time between the context and the first packet after it.
func (r *reader) begin(first *input.Packet) {
	for _, tap := range slices.Sorted(maps.Keys(r.recalledTaps)) {
		r.sink.Missed(input.Loss{Place: first.Place, Tap: tap, Since: min(r.recalled, first.Time), Time: first.Time, LeftOut: true})
	}
	if r.beginning != nil {
		r.beginning(first.Time)
		r.beginning = nil
	}
	if r.contextDamage.Kind != nil {
		r.sink.Missed(input.Loss{Place: first.Place, Since: first.Time, Time: first.Time, Note: r.contextDamage})
	}
}

func (r *reader) stop() {
	if r.beginning != nil { // no packet came
		r.beginning(math.MaxInt64)
	}
	for _, tap := range slices.Sorted(maps.Keys(r.clocks)) {
		r.clocks[tap].Stop()
	}
}

// damageNote has no Kind for a nil error.
func damageNote(path string, err error) anomaly.Note {
	if err == nil {
		return anomaly.Note{}
	}
	note := anomaly.Note{Kind: anomaly.FileCorrupt, Subject: path, Detail: err.Error()}
	if damage, ok := errors.AsType[*format.Damage](err); ok && damage.Cut {
		note.Kind = anomaly.FileCut
	}
	return note
}
