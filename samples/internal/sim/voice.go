package sim

import (
	"encoding/binary"
	"net/netip"
	"time"

	"locsniff/samples/internal/wire"
)

// Voice spreads a number of RTP packets evenly over a span of time, to each listener in turn.
// The calls began before the capture, so no SDP announces them.
func (s *Sim) Voice(listeners []*Handset, packets int, span time.Duration) {
	const (
		headerSize, frameSize = 12, 62 // AMR-WB at 23.85 kbit/s, octet-aligned (RFC 4867)
		samplesPerFrame       = 320
	)
	packet := make([]byte, headerSize+frameSize)
	packet[0], packet[1] = 0x80, 99
	speech := s.dice.Bytes(1<<16 + frameSize)
	sent := 0
	var next func()
	next = func() {
		stream, frame := sent%len(listeners), sent/len(listeners)
		binary.BigEndian.PutUint16(packet[2:], uint16(frame))
		binary.BigEndian.PutUint32(packet[4:], uint32(frame)*samplesPerFrame)
		binary.BigEndian.PutUint32(packet[8:], 0x5eed0000+uint32(stream))
		copy(packet[headerSize:], speech[uint16(sent*frameSize):])
		addr := listeners[stream].addr
		s.link.UDP(s.Clock(), netip.AddrPortFrom(addr[wire.Server].Addr(), uint16(31000+2*stream)),
			netip.AddrPortFrom(addr[wire.Client].Addr(), 20000), packet)
		if sent++; sent < packets {
			s.At((span / time.Duration(packets) * time.Duration(sent)).Truncate(time.Microsecond), next)
		}
	}
	s.At(0, next)
}
