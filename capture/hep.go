package capture

import (
	"bytes"
	"io"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"locsniff/internal/anomaly"
)

const hepMagic, hepHeaderLen = "HEP3", 6

// hepDatagram reads the HEP packets of a UDP datagram.
func (d *decoder) hepDatagram(b []byte) {
	if d.probed != nil {
		*d.probed = Flow{}
		return
	}
	d.tunnelEnds.add(d.src, d.dst)
	for len(b) >= hepHeaderLen && string(b[:4]) == hepMagic {
		length := max(int(be16(b[4:])), hepHeaderLen)
		d.hep(d.newPayload(&d.stamp, Flow{}, b[:min(length, len(b))]), length > len(b))
		b = b[min(length, len(b)):]
	}
}

// hep reads one packet of HEP version 3 (sipcapture's specification) from p.Data.
func (d *decoder) hep(p *Payload, cut bool) {
	const (
		chunkProtocol, chunkSrcIPv4, chunkDstIPv4, chunkSrcIPv6, chunkDstIPv6 = 2, 3, 4, 5, 6
		chunkSrcPort, chunkDstPort, chunkSeconds, chunkMicroseconds           = 7, 8, 9, 10
		chunkPayload, chunkCompressed, chunkHeaderLen                         = 15, 16, 6
	)
	var e endpoints
	var seconds, micros uint32
	var payload []byte
	for b := p.Data[hepHeaderLen:]; len(b) >= chunkHeaderLen; {
		length := int(be16(b[4:]))
		if length < chunkHeaderLen || length > len(b) && !cut {
			d.hepLost(p, "a chunk has an impossible length")
			return
		}
		// The vendor is in the upper half, so only the generic chunks match.
		kind, value := be32(b), b[chunkHeaderLen:min(length, len(b))]
		switch b = b[chunkHeaderLen+len(value):]; kind {
		case chunkProtocol:
			e.transport = transportOf(ipProtocol(number(value)))
		case chunkSrcIPv4, chunkSrcIPv6:
			e.src = value
		case chunkDstIPv4, chunkDstIPv6:
			e.dst = value
		case chunkSrcPort:
			e.srcPort = uint16(number(value))
		case chunkDstPort:
			e.dstPort = uint16(number(value))
		case chunkSeconds:
			seconds = number(value)
		case chunkMicroseconds:
			micros = number(value)
		case chunkPayload:
			payload = value
		case chunkCompressed:
			if payload = inflate(value); payload == nil {
				d.hepLost(p, "a compressed payload is damaged, or over the limit of 1 MiB")
				return
			}
		}
	}
	if cut && len(payload) < tooShortToTell {
		d.hepLost(p, "a packet is cut")
		return
	}
	if seconds != 0 {
		p.Time = time.Unix(int64(seconds), int64(micros)*1000).UTC()
	}
	p.Path.push(layerHEP)
	p.Data = payload
	d.relay(p, e, false, cut)
}

func transportOf(protocol ipProtocol) Transport {
	const openSIPSTLS = 22 // OpenSIPS and Kamailio send IPPROTO_IDP for TLS
	switch protocol {
	case protocolTCP:
		return TCP
	case protocolSCTP:
		return SCTP
	case openSIPSTLS:
		return TLS
	}
	return UDP
}

// hepLost reports a loss that may be anyone's, since one HEP flow carries all users.
func (d *decoder) hepLost(p *Payload, why string) {
	d.anomalies.Add(anomaly.Place(p.Frame), anomaly.Note{Kind: anomaly.HEPUnreadable, Detail: why})
	d.handler.Lost(Loss{Time: p.Time, Frame: p.Frame, Cause: SequenceGap})
}

// inflate undoes gzip, which HEP specifies, or zlib, which its agents send. It returns nil if it can't.
func inflate(b []byte) []byte {
	var r io.Reader
	var err error
	if r, err = zlib.NewReader(bytes.NewReader(b)); err != nil {
		if r, err = gzip.NewReader(bytes.NewReader(b)); err != nil {
			return nil
		}
	}
	if b, err = io.ReadAll(io.LimitReader(r, maxMessage+1)); err != nil || len(b) > maxMessage {
		return nil
	}
	return b
}

// findHEPPacket returns the offset of a packet whose first chunk is a sound generic one, or -1.
func findHEPPacket(b []byte) int {
	const chunkHeaderLen, lastGenericChunk = 6, 0xff
	for at := 0; ; at++ {
		next := bytes.Index(b[at:], []byte(hepMagic))
		if at += next; next < 0 || len(b) < at+hepHeaderLen+chunkHeaderLen {
			return -1
		}
		chunk := b[at+hepHeaderLen:]
		if length := be16(chunk[4:]); be32(chunk) <= lastGenericChunk && length >= chunkHeaderLen && length < be16(b[at+4:]) {
			return at
		}
	}
}

// hepStream frames HEP packets on TCP.
type hepStream struct {
	d       *decoder
	pending []byte
}

func (s *hepStream) Data(p *Payload) int {
	// Always a copy: p.Data may be in the TLS buffer, which TLS inside HEP would reuse.
	s.pending = append(s.pending, p.Data...)
	outer, b := *p, s.pending
	for len(b) >= hepHeaderLen {
		if at := bytes.Index(b, []byte(hepMagic)); at < 0 {
			b = b[len(b)-len(hepMagic)+1:]
		} else if b = b[at:]; len(b) >= hepHeaderLen {
			length := max(int(be16(b[4:])), hepHeaderLen)
			if length > len(b) {
				break
			}
			*p = outer
			p.Data, b = b[:length], b[length:]
			s.d.hep(p, false)
		}
	}
	s.pending = append(s.pending[:0], b...)
	return cap(s.pending)
}

func (s *hepStream) fork() Stream     { return new(*s) }
func (s *hepStream) unfinished() bool { return len(s.pending) > 0 }

func (s *hepStream) Gap(loss Loss) {
	s.pending = nil
	s.d.hepLost(&Payload{Time: loss.Time, Frame: loss.Frame}, "bytes are missing from the connection")
}

func (s *hepStream) Close() {
	if len(s.pending) >= hepHeaderLen {
		s.d.note(anomaly.HEPUnreadable, "", "the connection ends inside a packet")
	}
}
