package survey

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// readLayer finds what a layer's own decoder has no need of: its checksum, and the payload of a retransmission.
func (s *Surveyor) readLayer(id layer.ID, b []byte, hosts wire.Flow) {
	const hasGREChecksum = 0x80
	switch {
	case id == layer.Ethernet || id == layer.WLAN:
		s.frameCheck(b)
	case id == layer.GRE && len(b) >= 8 && b[0]&hasGREChecksum != 0:
		s.checksum(Internet, b[4:6], b, 0)
	case id == layer.UDP && len(b) >= 8:
		s.udp(b, hosts)
	case id == layer.UDPLite && len(b) >= 8:
		s.udpLite(b, hosts)
	case id == layer.TCP && len(b) >= 20:
		s.tcp(b, hosts)
	case id == layer.SCTP && len(b) >= 12:
		s.sctp(b, hosts)
	case id == layer.HEP && peek.HasPrefix(b, "HEP3"): // its records hold a password beside each message
		s.parcel(Parcel{Flow: hosts}, b)
		s.at.rest = nil
	}
}

func (s *Surveyor) checksum(algorithm Algorithm, field, covers []byte, pseudo uint32) {
	s.Checksums = append(s.Checksums, Checksum{algorithm, s.placeOf(field), s.placeOf(covers), pseudo})
}

// frameCheck goes by the value, since a capture seldom says whether its frames end in a checksum.
func (s *Surveyor) frameCheck(b []byte) {
	if end := len(b) - crc32.Size; end > 0 && crc32.ChecksumIEEE(b[:end]) == binary.LittleEndian.Uint32(b[end:]) {
		s.checksum(FrameCheck, b[end:], b[:end], 0)
	}
}

func pseudoHeader(hosts wire.Flow, protocol layer.Protocol, length int) uint32 {
	sum := uint32(protocol) + uint32(length)
	addresses := append(hosts.Src.Addr().AsSlice(), hosts.Dst.Addr().AsSlice()...)
	for i := 0; i < len(addresses); i += 2 {
		sum += uint32(peek.U16(addresses[i:]))
	}
	return sum
}

func (s *Surveyor) udp(b []byte, hosts wire.Flow) {
	const headerLen = 8
	if length := int(peek.U16(b[4:])); length >= headerLen && length < len(b) {
		b = b[:length]
	}
	if peek.U16(b[6:]) != 0 {
		s.checksum(OptionalInternet, b[6:8], b, pseudoHeader(hosts, layer.ProtocolUDP, len(b)))
	}
	s.header(b[:headerLen])
}

// udpLite reads RFC 3828, whose length field says how much the checksum covers.
func (s *Surveyor) udpLite(b []byte, hosts wire.Flow) {
	const headerLen, protocol = 8, 136
	covered := int(peek.U16(b[4:]))
	if covered < headerLen || covered > len(b) {
		covered = len(b)
	}
	s.checksum(OptionalInternet, b[6:8], b[:covered], pseudoHeader(hosts, protocol, len(b)))
	s.header(b[:headerLen])
}

func withPorts(hosts wire.Flow, b []byte, transport wire.Transport) wire.Flow {
	return wire.Flow{
		Src: netip.AddrPortFrom(hosts.Src.Addr(), peek.U16(b)), Dst: netip.AddrPortFrom(hosts.Dst.Addr(), peek.U16(b[2:])), Transport: transport,
	}
}

func (s *Surveyor) tcp(b []byte, hosts wire.Flow) {
	const flagSYN = 0x02
	headerLen := min(max(int(b[12]>>4)*4, 20), len(b))
	p := Parcel{Flow: withPorts(hosts, b, wire.TCP), Order: BySequence, Sequence: peek.U32(b[4:]), Opens: b[13]&flagSYN != 0}
	if p.Opens {
		p.Sequence++
	}
	s.checksum(Internet, b[16:18], b, pseudoHeader(hosts, layer.ProtocolTCP, len(b)))
	s.header(b[:headerLen])
	s.parcel(p, b[headerLen:])
	s.at.rest = nil
}

// sctp reads the chunks of RFC 9260 3.2. ABORT, ERROR and those of extensions may quote data, so only their first word is a header.
func (s *Surveyor) sctp(b []byte, hosts wire.Flow) {
	const headerLen, dataHeaderLen, data, abort, failure, lastOfRFC = 12, 16, 0, 6, 9, 14
	flow := withPorts(hosts, b, wire.SCTP)
	s.checksum(Castagnoli, b[8:12], b, 0)
	s.header(b[:headerLen])
	for b = b[headerLen:]; len(b) >= 4; {
		chunk := b[:min(max(int(peek.U16(b[2:])), 4), len(b))]
		switch kind := chunk[0]; {
		case kind == data && len(chunk) > dataHeaderLen:
			s.header(chunk[:dataHeaderLen])
			s.parcel(Parcel{Flow: flow, Order: ByChunk, Sequence: peek.U32(chunk[4:])}, chunk[dataHeaderLen:])
		case kind == abort || kind == failure || kind > lastOfRFC:
			s.header(chunk[:4])
		default:
			s.header(chunk)
		}
		b = b[min(peek.Pad4(len(chunk)), len(b)):]
	}
	s.at.rest = nil
}
