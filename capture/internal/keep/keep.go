// Package keep writes the signalling of a capture to the monitor's files, and numbers each packet by its place there.
//
// A packet is numbered before it is decoded, and the layers then say whether it is signalling. One that isn't gives
// its number up to the next. What the audit would miss of the rest is written as an evidence.Note.
package keep

import (
	"io"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
	"locsniff/internal/pdu"
)

// trafficEvery is how closely the notes of other traffic follow it. Twice this is within the audit's tolerance.
const trafficEvery = time.Second

// Archive is where the packets go.
type Archive interface {
	// Folder is that of the files, and of those of earlier runs.
	Folder() string
	// File returns the name of the file for a packet of this time, or "" while none can be stored.
	File(at time.Time) string
	// Write adds to the file that File last named, and never fails.
	io.Writer
}

// notKept stands for a file in the frames of packets that could not be stored.
const notKept = "(not kept)"

// Keeper writes one run.
type Keeper struct {
	archive Archive
	// tlsState gives the State of the notes that a file begins with.
	tlsState func() [][]byte

	file   string
	writer *evidence.Writer
	taps   []activity
	// latest is the time reached, and written that of the latest packet or note that was stored.
	latest, written input.Time
	// missing is the loss to begin the next file with. Its Kind is empty if there is none.
	missing evidence.Note
}

// activity is when a tap last had a packet, and when one was last written for it.
type activity struct {
	seen, written input.Time
	// input is the file that its packets come from.
	input string
}

// New returns a Keeper that has begun no file.
func New(archive Archive, tlsState func() [][]byte) *Keeper {
	return &Keeper{archive: archive, tlsState: tlsState}
}

// Reach moves on to a time, and to the next file if that is due.
func (k *Keeper) Reach(now input.Time) {
	for tap := range k.taps {
		if now.Sub(k.taps[tap].seen) >= trafficEvery {
			k.noteLastTraffic(input.Tap(tap))
		}
	}
	k.latest = max(k.latest, now)
	name := k.archive.File(now.UTC())
	if name == k.file && k.writer != nil {
		return
	}
	if name == "" {
		k.missing = evidence.Note{Kind: evidence.Loss, Since: now.UTC()}
		k.file, k.writer = "", evidence.NewWriter(io.Discard)
		return
	}
	k.file, k.writer = name, evidence.NewWriter(k.archive)
	begins := evidence.Note{Kind: evidence.Begins}
	if k.written != 0 {
		begins.Since = k.written.UTC()
	}
	k.note(0, now, begins)
	if k.missing.Kind != "" {
		k.missing.Until = now.UTC()
		k.note(0, now, k.missing)
		k.missing = evidence.Note{}
	}
	for _, state := range k.tlsState() {
		k.note(0, now, evidence.Note{Kind: evidence.TLS, State: state})
	}
}

// StoppedAt gives the end of the last run, before the first Reach.
func (k *Keeper) StoppedAt(end input.Time) {
	k.missing, k.written = evidence.Note{Kind: evidence.Stopped, Since: end.UTC()}, end
}

// Next returns the place of the next packet that is kept.
func (k *Keeper) Next() anomaly.Place {
	place := k.Last()
	place.Number++
	return place
}

// Last returns the place of the last one.
func (k *Keeper) Last() anomaly.Place {
	if k.file == "" {
		return anomaly.Place{File: notKept, Number: k.writer.Frames}
	}
	return anomaly.Place{File: k.file, Number: k.writer.Frames}
}

// NewInput notes a packet that begins another file of its tap. It returns the time of the packet before, or else 0.
func (k *Keeper) NewInput(id input.Tap, file string, at input.Time) (since input.Time) {
	tap := k.tap(id)
	if tap.input == file {
		return 0
	}
	tap.input = file
	if tap.seen == 0 || evidence.IsPackets(file) {
		return 0
	}
	k.noteLastTraffic(id)
	k.note(id, at, evidence.Note{Kind: evidence.NewInput, Since: tap.seen.UTC()})
	return tap.seen
}

// Keep writes a packet.
func (k *Keeper) Keep(p *input.Packet) {
	k.write(evidence.Interface{LinkType: uint16(p.Link), Tap: uint32(p.Tap)}, p.Time, p.Data, p.Length)
	tap := k.tap(p.Tap)
	tap.seen, tap.written = p.Time, p.Time
}

// Skip takes a packet that is no signalling. The sign is nil unless it gave one.
func (k *Keeper) Skip(p *input.Packet, sign *wire.Sign) {
	tap := k.tap(p.Tap)
	tap.seen = p.Time
	switch {
	case sign != nil && sign.Kind == wire.Media:
		k.note(p.Tap, p.Time, evidence.Note{Kind: evidence.Media, Src: sign.Flow.Src, Dst: sign.Flow.Dst})
	case sign != nil && sign.Kind == wire.PortUnreachable:
		k.note(p.Tap, p.Time, evidence.Note{Kind: evidence.PortClosed, Src: sign.Flow.Src, Dst: sign.Flow.Dst})
	case input.Distance(p.Time, tap.written) >= trafficEvery:
		k.note(p.Tap, p.Time, evidence.Note{Kind: evidence.Traffic})
	default:
		return
	}
	tap.written = p.Time
}

// Missed writes a loss, and returns its place.
func (k *Keeper) Missed(l input.Loss) anomaly.Place {
	k.Flush()
	note := evidence.Note{Kind: evidence.Loss, Until: l.Time.UTC(), Dropped: l.Dropped}
	if l.Since != 0 {
		note.Since = l.Since.UTC()
	}
	k.note(l.Tap, k.latest, note)
	return k.Last()
}

// Flush writes when each tap last had a packet.
func (k *Keeper) Flush() {
	for tap := range k.taps {
		k.noteLastTraffic(input.Tap(tap))
	}
}

func (k *Keeper) noteLastTraffic(id input.Tap) {
	if tap := &k.taps[id]; tap.seen > tap.written {
		k.note(id, tap.seen, evidence.Note{Kind: evidence.Traffic})
		tap.written = tap.seen
	}
}

func (k *Keeper) tap(id input.Tap) *activity {
	for int(id) >= len(k.taps) {
		k.taps = append(k.taps, activity{})
	}
	return &k.taps[id]
}

func (k *Keeper) note(tap input.Tap, at input.Time, n evidence.Note) {
	k.write(evidence.Interface{LinkType: pdu.LinkType, Tap: uint32(tap)}, at, n.Packet(), 0)
}

func (k *Keeper) write(on evidence.Interface, at input.Time, data []byte, length int) {
	k.writer.Write(on, at.UTC(), data, length)
	if k.file != "" {
		k.written = max(k.written, at)
	}
}
