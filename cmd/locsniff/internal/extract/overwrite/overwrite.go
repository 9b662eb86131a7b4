// Package overwrite blanks everything in some packets but their headers and the messages that it is told to keep.
//
// The payloads of a connection are laid end to end on a sheet (sheet.go), whose copy starts out blank. A kept message is found
// on the sheet by its content, inside HEP, WebSocket or MSRP's chunks if need be, and is written into the copy. Each packet then
// takes its payload from the copy, so a retransmission is treated as the original was. Lengths stay, and checksums are mended.
package overwrite

import (
	"bytes"
	"slices"
	"strings"

	"locsniff/capture"
)

// Message is one that is to stay.
type Message struct {
	// Original is the message as it was captured, and Written as it is to be, with the same length.
	Original, Written []byte
	// Frames are packets that hold some of it. Path is how it was carried.
	Frames []capture.Frame
	Path   capture.Path
}

// Draft holds packets until it is known what in them stays.
type Draft struct {
	// head returns a start line and headers that belong to no message, as they are to be written.
	head     func([]byte) []byte
	packets  []Packet
	byFrame  map[capture.Frame]*Packet
	latest   *Packet // to be looked up
	channels channels
	spare    []byte
}

// Packet is a captured packet, with what is to be written of it.
type Packet struct {
	capture.Packet
	Written []byte
	// Omitted marks an encrypted packet that holds nothing to keep.
	Omitted bool
	// Sealed marks one that ESP encrypts, and in which something would have to change.
	Sealed bool

	layout  *capture.Layout
	parcels []*parcel
}

// Overwritten says whether anything in the packet has changed.
func (p *Packet) Overwritten() bool { return !bytes.Equal(p.Data, p.Written) }

// Copy returns a packet that outlives the reading, with its layout.
func (a *Arena) Copy(captured *capture.Packet, layout *capture.Layout) Packet {
	p := Packet{Packet: *captured, layout: layout}
	p.Data, p.Parts = a.Clone(p.Data), nil
	for i := range layout.Parcels {
		if at := &layout.Parcels[i]; len(at.Place) == 1 && at.Place[0].Frame == p.Frame {
			at.Data = p.Data[at.Place[0].Offset:][:at.Place[0].Length]
		}
	}
	return p
}

// NewDraft takes over a slice of packets in capture order. It passes the headers of WebSocket's handshake and of MSRP's later chunks through head.
// The draft lasts until the arena is reset.
func NewDraft(head func([]byte) []byte, packets []Packet, arena *Arena) *Draft {
	d := &Draft{head: head, packets: packets, byFrame: make(map[capture.Frame]*Packet, len(packets)), channels: channels{arena: arena}}
	for i := range packets {
		p := &packets[i]
		d.byFrame[p.Frame] = p
		for k := range p.layout.Parcels {
			added := &parcel{Parcel: &p.layout.Parcels[k]}
			p.parcels = append(p.parcels, added)
			d.channels.add(added)
		}
	}
	for _, c := range d.channels.all {
		c.layOut(arena)
	}
	return d
}

// packet returns nil for one that is not in the draft. Most look-ups are for the same packet as the one before.
func (d *Draft) packet(frame capture.Frame) *Packet {
	if d.latest == nil || d.latest.Frame != frame {
		d.latest = d.byFrame[frame]
	}
	return d.latest
}

// Keep writes a message into its packets.
// It reports whether they hold it in a form that can be written to: not encrypted by TLS, and not compressed.
func (d *Draft) Keep(m Message) bool {
	path := m.Path.String()
	for _, frame := range slices.Backward(m.Frames) {
		if p := d.packet(frame); p != nil && slices.ContainsFunc(p.parcels, func(at *parcel) bool { return d.keepOn(at.sheet, path, m) }) {
			return true
		}
	}
	return false
}

func (d *Draft) keepOn(s *sheet, path string, m Message) bool {
	if s == nil {
		return false
	}
	sheets := []*sheet{s}
	switch {
	case strings.HasSuffix(path, "websocket"):
		sheets = s.unwrapped(d.webSocket)
	case strings.HasSuffix(path, "hep") && bytes.Contains(s.data, []byte(hepMagic)):
		sheets = s.unwrapped(hepRecords)
	}
	return slices.ContainsFunc(sheets, func(s *sheet) bool {
		if bytes.HasPrefix(m.Original, []byte(msrpPrefix)) {
			return d.keepChunks(s, m)
		}
		return s.keep(m.Original, m.Written) >= 0
	})
}

// KeepConnection keeps all that a TCP connection carries, in both directions, but for a proxy's headers at its start.
func (d *Draft) KeepConnection(flow capture.Flow) {
	for _, s := range d.channels.sheetsOf(flow) {
		end := d.keepOpening(s)
		copy(s.out[end:], s.data[end:])
	}
}

// Finish returns the packets as they are to be written.
func (d *Draft) Finish() []Packet {
	d.channels.flush()
	for i := range d.packets {
		d.beginFragments(&d.packets[i])
	}
	for i := range d.packets {
		d.packets[i].Sealed = !d.composeAndShare(&d.packets[i])
	}
	// Backwards, since a tunnel's checksum covers that of the datagram inside, which a later fragment may complete.
	for i := len(d.packets) - 1; i >= 0; i-- {
		for _, c := range slices.Backward(d.packets[i].layout.Checksums) {
			d.mend(c)
		}
	}
	return d.packets
}

// beginFragments gives blank copies to the packets of a datagram in fragments, since its last one writes to them all.
func (d *Draft) beginFragments(last *Packet) {
	begin := func(place capture.Place) {
		for _, e := range place {
			if e.Frame != last.Frame && d.packet(e.Frame) != nil {
				d.packet(e.Frame).begin()
				last.begin()
			}
		}
	}
	begin(last.layout.Headers)
	for _, at := range last.parcels {
		begin(at.Place)
	}
	for _, c := range last.layout.Checksums {
		begin(c.Covers)
	}
}

func (p *Packet) begin() {
	if p.Written == nil {
		p.Written = make([]byte, len(p.Data))
	}
}

// composeAndShare lets a whole packet in which nothing changes keep its own bytes.
func (d *Draft) composeAndShare(p *Packet) bool {
	if p.Written != nil {
		return d.compose(p)
	}
	d.spare = append(d.spare[:0], make([]byte, len(p.Data))...)
	p.Written = d.spare
	composed := d.compose(p)
	if p.Overwritten() {
		p.Written = bytes.Clone(d.spare)
	} else {
		p.Written = p.Data
	}
	return composed
}

func (d *Draft) compose(p *Packet) bool {
	d.restore(p.layout.Headers)
	for _, c := range p.layout.Checksums {
		d.restore(c.Field)
	}
	for _, at := range p.parcels {
		written := at.written()
		switch {
		case !isSealed(at.Place):
			d.write(at.Place, written)
		case bytes.Equal(written, at.Data):
		case isBlank(written) && len(p.parcels) == 1:
			d.omit(p)
		default:
			return false
		}
	}
	return true
}

// omit leaves out an encrypted packet that holds nothing to keep, with the other fragments of its datagram.
func (d *Draft) omit(p *Packet) {
	for _, e := range p.layout.Headers {
		if part := d.packet(e.Frame); part != nil {
			part.Omitted = true
		}
	}
	p.Omitted = true
}

func isSealed(place capture.Place) bool {
	for _, e := range place {
		if e.Sealed {
			return true
		}
	}
	return false
}

func (d *Draft) restore(place capture.Place) {
	for _, e := range place {
		if p := d.packet(e.Frame); p != nil {
			copy(p.Written[e.Offset:][:e.Length], p.Data[e.Offset:])
		}
	}
}

func (d *Draft) write(place capture.Place, b []byte) {
	for _, e := range place {
		if p := d.packet(e.Frame); p != nil {
			copy(p.Written[e.Offset:], b[:e.Length])
		}
		b = b[e.Length:]
	}
}
