package capture

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"slices"

	"locsniff/internal/anomaly"
)

const (
	maxDatagram = 1 << 16
	// What a set and a fragment cost beyond their bytes, with the map's slot.
	fragmentSetCost, fragmentCost = 480, 64
)

type fragmentKey struct {
	src, dst host
	id       uint32
	protocol ipProtocol // IPv4 only
}

type fragment struct {
	offset int
	last   bool
	data   []byte
}

func (f fragment) end() int { return f.offset + len(f.data) }

// fingerprint recognises a second copy of a fragment whose bytes are gone.
type fingerprint struct{ offset, crc uint32 }

func (f fragment) fingerprint() fingerprint {
	return fingerprint{uint32(f.offset), crc32.ChecksumIEEE(f.data)}
}

// fragmentSet collects one datagram (RFC 791 3.2, RFC 8200 4.5). Once that is delivered, the set
// lingers, so that a stray copy from a second tap doesn't pass for a datagram that was lost.
// gopacket's defragmenters have no memory limit, and that for IPv6 ages by the wall clock.
type fragmentSet struct {
	timer
	account
	d   *decoder
	key fragmentKey

	parts     []fragment // by offset
	protocol  ipProtocol
	serial    int64 // of the first packet
	frame     Frame
	delivered []fingerprint
	news      bool // some part is not a copy of one delivered
}

func (d *decoder) fragment(id uint32, protocol ipProtocol, f fragment) {
	switch {
	case protocol == protocolICMP || protocol == protocolICMPv6:
	case d.probed != nil:
		if *d.probed = d.suspects(); f.offset == 0 && d.deeper() {
			d.transport(protocol, f.data)
		}
	case d.cut > 0:
		d.note(anomaly.PacketSnapped, "", "a cut IP fragment can't be reassembled")
		d.lost(d.probe(protocol, f), SnapLength)
	case f.end() > maxDatagram:
		d.malformed(layerIPv4)
	default:
		key := fragmentKey{src: hostOf(d.src), dst: hostOf(d.dst), id: id}
		if len(d.src) == 4 {
			key.protocol = protocol
		}
		d.fragmentSet(key).add(protocol, f)
	}
}

// probe finds the innermost flow of the datagram that a fragment belongs to, as far as it shows.
func (d *decoder) probe(protocol ipProtocol, f fragment) Flow {
	flow := d.suspects()
	if f.offset == 0 {
		saved := d.cursor
		d.probed, d.cut = &flow, maxDatagram
		d.transport(protocol, f.data)
		d.probed, d.cursor = nil, saved
	}
	return flow
}

func (d *decoder) fragmentSet(key fragmentKey) *fragmentSet {
	s := d.fragments[key]
	if s == nil {
		s = &fragmentSet{d: d, key: key, account: account{pool: &d.fragmentPool}}
		s.owner, d.fragments[key] = s, s
		d.charge(&s.account, fragmentSetCost)
	}
	return s
}

func (s *fragmentSet) add(protocol ipProtocol, f fragment) {
	d := s.d
	// IDs come round again. A set that has waited while they could have is another datagram's.
	stale := s.queue == &d.oldFragments
	if stale && d.serial-s.serial >= 1<<16 || slices.ContainsFunc(s.parts, f.contradicts) {
		s.giveUp()
		stale = false
	}
	s.insert(protocol, f)
	whole := s.assemble()
	if whole != nil && stale && s.protocol == protocolUDP && !soundUDP(d.src, d.dst, whole) {
		s.parts = slices.DeleteFunc(s.parts, f.same)
		s.giveUp()
		s.insert(protocol, f)
		return
	}
	if whole == nil {
		return
	}
	s.delivered = s.delivered[:0]
	for _, part := range s.parts {
		s.delivered = append(s.delivered, part.fingerprint())
	}
	s.clear()
	d.start(&s.timer, &d.doneFragments)
	// The addresses may lie in ESP's buffer, which an ESP packet inside this datagram would reuse.
	d.src, d.dst = bytes.Clone(d.src), bytes.Clone(d.dst)
	if s.protocol != protocolFragment || d.deeper() {
		d.transport(s.protocol, whole)
	}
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

func (s *fragmentSet) insert(protocol ipProtocol, f fragment) {
	const maxParts = maxDatagram / 8 // all that can be needed
	d := s.d
	if len(s.parts) == 0 {
		s.serial, s.frame = d.serial, d.frame
		d.start(&s.timer, &d.newFragments)
	}
	if len(s.parts) == maxParts || slices.ContainsFunc(s.parts, f.same) {
		return
	}
	if f.offset == 0 {
		s.protocol = protocol
	} else {
		d.laterFragments.add(d.src, d.dst)
	}
	s.news = s.news || len(s.delivered) == 0 || !slices.Contains(s.delivered, f.fingerprint())
	f.data = bytes.Clone(f.data)
	at, _ := slices.BinarySearchFunc(s.parts, f.offset, func(g fragment, offset int) int { return g.offset - offset })
	s.parts = slices.Insert(s.parts, at, f)
	d.charge(&s.account, fragmentCost+cap(f.data))
}

// assemble returns the datagram, or nil while some of it is missing.
func (s *fragmentSet) assemble() []byte {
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
	if len(b) < 8 || int(be16(b[4:])) != len(b) {
		return false
	}
	sum := uint64(protocolUDP) + uint64(len(b))
	for _, part := range [][]byte{src, dst, b} {
		for i, c := range part {
			sum += uint64(c) << (8 - i%2*8)
		}
	}
	return be16(b[6:]) == 0 || sum%0xffff == 0
}

func (s *fragmentSet) clear() {
	s.parts, s.news = nil, false
	s.d.charge(&s.account, fragmentSetCost+8*cap(s.delivered)-s.size)
}

func (s *fragmentSet) lose(cause Cause) {
	d := s.d
	saved := d.cursor
	d.src, d.dst, d.frame, d.tunnels = s.key.src.bytes(), s.key.dst.bytes(), s.frame, 0
	d.lost(d.probe(s.protocol, s.parts[0]), cause)
	d.cursor = saved
}

func (s *fragmentSet) giveUp() {
	if s.news {
		if s.queue != &s.d.oldFragments {
			s.lose(MissingFragment)
		}
		s.d.noteIncomplete(s)
	}
	s.clear()
}

// noteIncomplete tells a port filter from chance loss: under such a filter no later fragment is ever seen.
func (d *decoder) noteIncomplete(s *fragmentSet) {
	kind := anomaly.FragmentsMissing
	if len(s.parts) == 1 && s.parts[0].offset == 0 && !d.laterFragments.has(s.key.src.bytes(), s.key.dst.bytes()) {
		kind = anomaly.FragmentsFiltered
	}
	detail := fmt.Sprintf("%v to %v, ID %#x", s.key.src.addr(), s.key.dst.addr(), s.key.id)
	d.anomalies.Add(anomaly.Place(s.frame), anomaly.Note{Kind: kind, Detail: detail})
}

func (s *fragmentSet) expire() {
	if s.news && s.queue == &s.d.newFragments {
		s.lose(MissingFragment)
		s.d.start(&s.timer, &s.d.oldFragments)
		return
	}
	s.giveUp()
	s.remove()
}

func (s *fragmentSet) evict() bool {
	if s.news {
		s.lose(MemoryLimit)
	}
	s.remove()
	return s.news
}

func (s *fragmentSet) remove() {
	s.stop()
	s.d.charge(&s.account, -s.size)
	delete(s.d.fragments, s.key)
}
