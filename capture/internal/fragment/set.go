package fragment

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"slices"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/survey"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// What a set and a fragment cost beyond their bytes, with the map's slot.
const setCost, fragmentCost = 400, 96

// fragment is a part of a datagram's payload.
type fragment struct {
	offset int
	last   bool
	data   []byte

	origins []wire.Frame
	place   survey.Place
}

func (f fragment) end() int { return f.offset + len(f.data) }

// fingerprint recognises a second copy of a fragment whose bytes are gone.
type fingerprint struct{ offset, crc uint32 }

func (f fragment) fingerprint() fingerprint {
	return fingerprint{uint32(f.offset), crc32.ChecksumIEEE(f.data)}
}

func (f fragment) same(g fragment) bool {
	return f.offset == g.offset && len(f.data) == len(g.data) && f.last == g.last
}

// contradicts says whether two fragments can't be of one datagram.
func (f fragment) contradicts(g fragment) bool {
	if f.last && g.end() > f.end() || g.last && f.end() > g.end() {
		return true
	}
	from, to := max(f.offset, g.offset), min(f.end(), g.end())
	return from < to && !bytes.Equal(f.data[from-f.offset:to-f.offset], g.data[from-g.offset:to-g.offset])
}

// set collects one datagram. Once that is delivered, the set lingers, so that a stray
// copy from a second tap doesn't pass for a datagram that was lost.
type set struct {
	memory.Timer
	layer *Layer
	key   key

	parts     []fragment // by offset
	protocol  layer.Protocol
	delivered []fingerprint
	hasNew    bool // some part is not a copy of one delivered
	isVoice   bool

	// Of the first packet:
	serial int64
	time   input.Time
	frame  wire.Frame
	tap    wire.Tap
}

// keep keeps all fragments of a datagram or none, since half of them would read as a loss.
func (s *set) keep(protocol layer.Protocol, f fragment) {
	c := s.layer.cursor
	if len(s.parts) == 0 {
		c.Voice = false
		s.layer.flowOf(protocol, f)
		s.isVoice = c.Voice
	}
	c.Keep = c.Keep || !s.isVoice
}

// add returns the payload of the datagram if it is now whole.
func (s *set) add(protocol layer.Protocol, f fragment) []byte {
	c := s.layer.cursor
	f.place = c.Survey.Fragment(f.data)
	// IDs come round again. A set that has waited while they could have is another datagram's.
	stale := s.Queue() == s.layer.stale
	if stale && c.Serial-s.serial >= 1<<16 || slices.ContainsFunc(s.parts, f.contradicts) {
		s.giveUp()
		stale = false
	}
	s.insert(protocol, f)
	whole := s.assemble()
	if whole == nil {
		return nil
	}
	if stale && s.protocol == layer.ProtocolUDP && !soundUDP(c.Src, c.Dst, whole) {
		s.parts = slices.DeleteFunc(s.parts, f.same)
		s.giveUp()
		s.insert(protocol, f)
		return nil
	}
	s.delivered = s.delivered[:0]
	for _, part := range s.parts {
		s.delivered = append(s.delivered, part.fingerprint())
		c.Completes(part.origins)
		c.Survey.Reassembled(whole, part.offset, len(part.data), part.place)
	}
	s.clear()
	s.layer.done.Start(&s.Timer)
	return whole
}

func (s *set) insert(protocol layer.Protocol, f fragment) {
	const maxParts = maxDatagram / 8 // all that can be needed
	c := s.layer.cursor
	if len(s.parts) == 0 {
		s.serial, s.time, s.frame, s.tap = c.Serial, c.Time, c.Frame, c.Tap
		s.layer.fresh.Start(&s.Timer)
	}
	if len(s.parts) == maxParts || slices.ContainsFunc(s.parts, f.same) {
		return
	}
	if f.offset == 0 {
		s.protocol = protocol
	} else {
		s.layer.sentLater.Add(c.Src, c.Dst)
	}
	s.hasNew = s.hasNew || len(s.delivered) == 0 || !slices.Contains(s.delivered, f.fingerprint())
	f.data, f.origins = bytes.Clone(f.data), c.Origins()
	at, _ := slices.BinarySearchFunc(s.parts, f.offset, func(g fragment, offset int) int { return g.offset - offset })
	s.parts = slices.Insert(s.parts, at, f)
	s.Charge(fragmentCost + cap(f.data))
}

// assemble returns the datagram, or nil while some of it is missing.
func (s *set) assemble() []byte {
	end, ends := 0, false
	for _, f := range s.parts {
		if f.offset > end {
			return nil
		}
		end, ends = max(end, f.end()), ends || f.last
	}
	if !ends {
		return nil
	}
	whole := make([]byte, end)
	for _, f := range s.parts {
		copy(whole[f.offset:], f.data)
	}
	return whole
}

// soundUDP checks a datagram's length and checksum (RFC 768). It is asked only where two datagrams may have been spliced.
func soundUDP(src, dst, b []byte) bool {
	if len(b) < 8 || int(peek.U16(b[4:])) != len(b) {
		return false
	}
	return peek.U16(b[6:]) == 0 || peek.ChecksumHolds(int(layer.ProtocolUDP)+len(b), src, dst, b)
}

func (s *set) clear() {
	s.parts, s.hasNew = nil, false
	s.Resize(setCost + 8*cap(s.delivered))
}

func (s *set) lose(cause wire.Cause) {
	c := s.layer.cursor
	saved := c.Position
	c.Position = packet.Position{Stamp: packet.Stamp{Frame: s.frame}, Src: s.key.src.Bytes(), Dst: s.key.dst.Bytes()}
	c.Handler.Lost(c.Loss(s.layer.flowOf(s.protocol, s.parts[0]), cause, s.tap, s.time))
	c.Position = saved
}

func (s *set) giveUp() {
	if s.hasNew {
		if s.Queue() != s.layer.stale {
			s.lose(wire.MissingFragment)
		}
		s.noteIncomplete()
	}
	s.clear()
}

// noteIncomplete tells a port filter from chance loss: under such a filter no later fragment is ever seen.
func (s *set) noteIncomplete() {
	kind := anomaly.FragmentsMissing
	if len(s.parts) == 1 && s.parts[0].offset == 0 && !s.layer.sentLater.Has(s.key.src.Bytes(), s.key.dst.Bytes()) {
		kind = anomaly.FragmentsFiltered
	}
	detail := fmt.Sprintf("%v to %v, ID %#x", s.key.src.Addr(), s.key.dst.Addr(), s.key.id)
	s.layer.cursor.Anomalies.Add(anomaly.Place(s.frame), anomaly.Note{Kind: kind, Detail: detail})
}

func (s *set) Expire() {
	if s.hasNew && s.Queue() == s.layer.fresh {
		s.lose(wire.MissingFragment)
		s.layer.stale.Start(&s.Timer)
		return
	}
	s.giveUp()
	s.remove()
}

func (s *set) Evict() bool {
	if s.hasNew {
		s.lose(wire.MemoryLimit)
	}
	s.remove()
	return s.hasNew
}

func (s *set) remove() {
	s.Stop()
	delete(s.layer.sets, s.key)
}
