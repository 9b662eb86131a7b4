package udp

import (
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// mediaFlows picks the first packet of each flow in each period of wire.MediaEvery, without allocating.
//
// It keeps one bit for a flow, so two flows may share one, and the second then gives no Sign in that period.
// The period is part of the hash, so the same two don't meet again.
type mediaFlows struct {
	period int64
	seen   [1 << 12]uint64
}

// isFirst takes the packet in hand, and its ports as the UDP header has them.
func (m *mediaFlows) isFirst(c *packet.Cursor, ports uint32) bool {
	period := int64(c.Time) / int64(wire.MediaEvery)
	if period != m.period {
		m.period = period
		clear(m.seen[:])
	}
	host := peek.U32(c.Src[len(c.Src)-4:])
	hash := packet.Mix(uint64(host)<<32 | uint64(ports))
	hash = packet.Mix(hash>>32+uint64(period)*hash) >> 46
	word, bit := &m.seen[hash>>6], uint64(1)<<(hash&63)
	first := *word&bit == 0
	*word |= bit
	return first
}
