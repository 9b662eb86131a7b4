package network

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/wire"
)

// Tap describes a capture point. Its times are true ones, whatever its own clock says.
type Tap struct {
	Name string
	// Core puts it on the core link, in place of the access link.
	Core bool
	// Aside keeps what it records from counting as seen: it is no part of the capture under test.
	Aside bool
	Runs  agenda.Span
	Down  []agenda.Span
	// Offset is how far its clock is ahead.
	Offset time.Duration
	// Step is how far its clock jumps at StepAt, as when NTP sets it.
	Step, StepAt time.Duration
	LossPercent  int64
	// Rotate, unless zero, starts a new file so often. Nothing is recorded for Hole after that.
	Rotate, Hole time.Duration
}

// Watches reports whether the tap was running throughout a span, but for holes between files.
func (t Tap) Watches(s agenda.Span) bool {
	return t.Runs.Holds(s.From) && t.Runs.Holds(s.To) && !slices.ContainsFunc(t.Down, s.Overlaps)
}

// Records reports whether the tap was writing to a file at a time.
func (t Tap) Records(now time.Duration) bool {
	inHole := t.fileAt(now) > 0 && (now-t.Runs.From)%t.Rotate < t.Hole
	return !inHole && t.Watches(agenda.Span{From: now, To: now})
}

func (t Tap) fileAt(now time.Duration) int {
	if t.Rotate == 0 {
		return 0
	}
	return int((now - t.Runs.From) / t.Rotate)
}

// Create opens a capture file of a tap.
type Create func(tap Tap, name string) (io.WriteCloser, error)

// recorder is a Tap at work.
type recorder struct {
	Tap
	start  time.Time
	create Create
	dice   *dice.Dice
	missed bool // a frame of the message that is passing

	number int // of the open file
	file   io.Closer
	pcap   *wire.Pcap
}

func (r *recorder) record(info gopacket.CaptureInfo, data []byte) error {
	now := info.Timestamp.Sub(r.start)
	number := r.fileAt(now)
	if !r.Records(now) || r.dice.Percent(r.LossPercent) {
		r.missed = true
		return nil
	}
	if r.file == nil || number != r.number {
		if err := r.openFile(number); err != nil {
			return err
		}
	}
	info.Timestamp = info.Timestamp.Add(r.Offset)
	if now >= r.StepAt {
		info.Timestamp = info.Timestamp.Add(r.Step)
	}
	return r.pcap.WritePacket(info, data)
}

func (r *recorder) openFile(number int) error {
	if err := r.closeFile(); err != nil {
		return err
	}
	f, err := r.create(r.Tap, fmt.Sprintf("%s-%02d.pcap", r.Name, number))
	if err != nil {
		return err
	}
	r.number, r.file, r.pcap = number, f, wire.NewPcap(f)
	return nil
}

func (r *recorder) closeFile() error {
	if r.file == nil {
		return nil
	}
	if err := r.pcap.Flush(); err != nil {
		return err
	}
	return r.file.Close()
}

// segment is a link and the taps on it.
type segment struct {
	link *wire.Link
	taps []*recorder
}

func newSegment() *segment {
	s := &segment{}
	s.link = wire.NewLink(s, wire.EthernetMTU)
	return s
}

// carry has write put frames on the link, and tells seen, if set, whether any tap got them all.
func (s *segment) carry(now time.Time, seen func(wire.Sighting), write func(now time.Time)) {
	if len(s.taps) == 0 {
		return // nobody would read them
	}
	for _, r := range s.taps {
		r.missed = false
	}
	write(now)
	if seen != nil {
		seen(wire.Sighting{Time: now, Whole: slices.ContainsFunc(s.taps, func(r *recorder) bool { return !r.missed && !r.Aside })})
	}
}

// WritePacket offers a frame to each tap.
func (s *segment) WritePacket(info gopacket.CaptureInfo, data []byte) error {
	for _, r := range s.taps {
		if err := r.record(info, data); err != nil {
			return err
		}
	}
	return nil
}
