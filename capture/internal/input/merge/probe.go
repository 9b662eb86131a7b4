package merge

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/source"
	"locsniff/internal/anomaly"
	"locsniff/internal/filekind"
)

const (
	// surveyBudget is how many stored bytes of all files are read in advance without a reason to.
	surveyBudget = 16 << 20
	// maxSurveyed ends the survey of a small file that expands to more.
	maxSurveyed = 512 << 20
	// maxSurveyedForDrops is the largest compressed file that is read in advance for its drop count.
	maxSurveyedForDrops = 64 << 20
)

// probe reads a file before its turn: its first packets, or all of them.
type probe struct {
	stored  io.ReadCloser
	content io.Closer
	packets strayFilter
	keyLogs *keyLogs
	path    string
	survey  survey
	// ended says that there are no more packets.
	ended    bool
	unplaced int64 // drops that are not placed in time
}

// openProbe sets f.compressed. Its error is as that of format.Open.
func (pl *planner) openProbe(f *file) (*probe, error) {
	stored, err := f.Open()
	if err != nil {
		return nil, err
	}
	p := &probe{stored: stored, keyLogs: &pl.keyLogs, path: f.Path}
	start := bufio.NewReader(stored)
	magic, _ := start.Peek(filekind.MagicLen) // an error comes again below
	f.compressed = filekind.Of(magic) == filekind.Compressed
	content, err := filekind.Decompress(start)
	if err != nil {
		content = io.NopCloser(source.Failing(err)) // the format tells a stream that is cut from one that is no capture
	}
	p.content = content
	p.packets = strayFilter{sink: p, believed: f.believed}
	p.packets.records, err = format.Open(content, format.Options{Metadata: p, Zone: pl.Zone, Buffer: 32 << 10})
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *probe) close() {
	p.content.Close()
	p.stored.Close()
}

func (p *probe) KeyLog(_ int, text []byte) { p.keyLogs.early(p.path, text) }
func (*probe) Note(int, anomaly.Note)      {}

func (p *probe) Drops(c format.DropCount) {
	if !c.IsPlaced() {
		p.unplaced += c.Count
	}
}

// addFile checks that a file is a capture, finds when it starts, and adds it, or its parts if it was joined out of order.
func (pl *planner) addFile(f *file) error {
	p, err := pl.openProbe(f)
	if _, damaged := errors.AsType[*format.Damage](err); damaged {
		pl.files = append(pl.files, f) // it is reported in its turn
		return nil
	}
	if err != nil {
		return err
	}
	defer p.close()
	for f.sample.packets < samplePackets {
		packet := p.next()
		if packet == nil {
			break
		}
		f.sample.add(packet.Time)
	}
	if f.sample.packets > 0 {
		f.start = p.survey.all.from
	}
	if p.survey.late > 0 {
		f.window = usualWindow
	}
	pl.readOn(p, pl.surveyLimit(f, p))
	if !p.ended || f.sample.packets == 0 {
		pl.files = append(pl.files, f)
		return nil
	}
	// A stray stamp that lies within the file's span belongs to a packet that is out of order.
	if f.believed == (span{}) && slices.ContainsFunc(p.packets.strays, p.survey.all.holds) {
		f.believed, f.sample = p.survey.all, spacing{}
		pl.surveyBudget += f.Size
		return pl.addFile(f)
	}
	pl.addParts(f, p)
	return nil
}

// next returns nil after the last packet. Damage is reported when the file is read in its turn.
func (p *probe) next() *input.Packet {
	packet, err := p.packets.next()
	if err != nil {
		p.ended = true
		return nil
	}
	p.survey.add(packet)
	return packet
}

func (pl *planner) readOn(p *probe, limit int64) {
	for n := 0; !p.ended && p.packets.records.Offset() < limit; n++ {
		if n%1024 == 0 && pl.ctx.Err() != nil {
			return
		}
		p.next()
	}
}

// surveyLimit says how much of a file's content to read in advance: all where that is cheap, or is seen to be needed.
func (pl *planner) surveyLimit(f *file, p *probe) int64 {
	if !p.ended && f.Size <= pl.surveyBudget {
		pl.surveyBudget -= f.Size
		return maxSurveyed
	}
	all := int64(math.MaxInt64)
	if f.Quota != nil {
		all = f.Quota.Listing.Left
		defer func() { f.Quota.Listing.Left -= min(f.Size, all) }()
	}
	records := p.packets.records
	if records.IsLog() || p.survey.late > usualWindow || len(p.survey.marked) > 0 {
		return all // a log is seldom in order, and an extract may have several taps
	}
	if p.ended || !f.isPlain() {
		if pl.Follow && records.IsPcapng() && f.Size <= maxSurveyedForDrops {
			return all
		}
		return 0
	}
	seen := records.Sample(f.Random, f.Size)
	f.frames.to = seen.Last
	if seen.Late > jitter {
		f.window = usualWindow
	}
	if seen.Late > usualWindow || seen.Secrets || seen.Drops && pl.Follow {
		return all
	}
	return 0
}

// addParts adds a file that was surveyed to its end.
func (pl *planner) addParts(f *file, p *probe) {
	order := p.survey.ordering(p.packets.records.IsLog(), p.packets.records.Interfaces())
	if p.survey.late > input.Harmless && (!order.steps || len(order.parts) > 1) {
		detail := fmt.Sprintf("by up to %v", p.survey.late.Round(time.Millisecond))
		pl.Anomalies.Add(anomaly.Place{File: f.Path, Number: p.survey.firstLate}, anomaly.Note{Kind: anomaly.TimeOrderRestored, Detail: detail})
	}
	for i, frames := range order.parts {
		part := &file{
			File: f.File, compressed: f.compressed, believed: f.believed, sample: f.sample, surveyed: true,
			frames: frames, start: frames.from, window: order.window, sharing: len(order.parts) - 1, dropsFirst: pl.Follow,
		}
		if p.survey.late > usualWindow {
			part.sample = spacing{last: frames.to, longest: frames.longestPause}
		}
		if pl.Follow && i == 0 {
			part.earlyDrops = p.unplaced
		}
		pl.files = append(pl.files, part)
	}
}
