package hep

import (
	"bytes"

	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// Find returns where a packet starts in bytes of a stream, or -1. In one that was joined,
// that may be anywhere, if the first chunk is a sound generic one.
func Find(b []byte, joined bool) int {
	if peek.HasPrefix(b, Magic) {
		return 0
	}
	for at := 0; joined; at++ {
		next := bytes.Index(b[at:], []byte(Magic))
		at += next
		if next < 0 || len(b) < at+headerLen+chunkHeaderLen {
			break
		}
		chunk := b[at+headerLen:]
		if length := int(peek.U16(chunk[4:])); peek.U32(chunk) <= lastGenericChunk && length >= chunkHeaderLen && length < packetLen(b[at:]) {
			return at
		}
	}
	return -1
}

// Stream frames packets of version 3 on one direction of a connection.
type Stream struct {
	layer   *Layer
	pending []byte
}

// NewStream returns a Stream that has read nothing.
func (l *Layer) NewStream() *Stream { return &Stream{layer: l} }

// Data implements wire.Stream.
func (s *Stream) Data(p *wire.Payload) int {
	// Always a copy: p.Data may be in the TLS buffer, which TLS inside HEP would reuse.
	s.pending = append(s.pending, p.Data...)
	outer, b := *p, s.pending
	for len(b) >= headerLen {
		at := bytes.Index(b, []byte(Magic))
		if at < 0 {
			b = b[len(b)-len(Magic)+1:]
			break
		}
		b = b[at:]
		if len(b) < headerLen || len(b) < packetLen(b) {
			break
		}
		length := packetLen(b)
		s.layer.packet(s.layer.cursor.Inside(&outer, b[:length]), false)
		b = b[length:]
	}
	s.pending = append(s.pending[:0], b...)
	return cap(s.pending)
}

// Fork returns a copy that can go on from here. The original must then be told of a gap.
func (s *Stream) Fork() wire.Stream { return new(*s) }

// InMessage says whether a packet has begun and not ended.
func (s *Stream) InMessage() bool { return len(s.pending) > 0 }

// Gap implements wire.Stream.
func (s *Stream) Gap(loss wire.Loss) {
	s.pending = nil
	s.layer.Unreadable(loss, "bytes are missing from the connection")
}

// Close implements wire.Stream.
func (s *Stream) Close() {
	if len(s.pending) >= headerLen {
		s.layer.cursor.Note(anomaly.HEPUnreadable, "", "the connection ends inside a packet")
	}
}
