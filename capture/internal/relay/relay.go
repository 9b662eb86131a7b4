// Package relay delivers payloads that were captured elsewhere and come with their addresses in tags:
// those of HEP, and Wireshark's exported PDUs, which it reads itself.
package relay

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/stream"
	"locsniff/capture/internal/survey"
	"locsniff/capture/internal/wire"
)

// connectionCost is what a connection takes before it carries any bytes, with the map's slot.
const connectionCost = 336

// Layer follows the relayed TCP connections. They have no sequence numbers, no start and no end.
type Layer struct {
	streams     *stream.Layers
	connections map[packet.FlowKey]*connection
	idle        *memory.Queue
}

// New returns a Layer that passes the pieces of connections to streams.
func New(streams *stream.Layers) *Layer {
	l := &Layer{streams: streams, connections: map[packet.FlowKey]*connection{}, idle: streams.Memory.NewQueue(memory.Idle)}
	streams.Memory.AddPool("connections", memory.Whole, l.idle)
	return l
}

// Decoders returns that of exported PDUs.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.Exported: l.exportedPDU}
}

// Deliver takes a whole message or, on TCP, any piece of a stream.
func (l *Layer) Deliver(p *wire.Payload) {
	if p.Flow.Transport != wire.TCP || len(p.Data) == 0 {
		l.streams.Offer(p)
		return
	}
	l.streams.Survey.Carries(p, survey.ByArrival)
	l.streams.Keep = true
	src, dst := p.Flow.Src.Addr().As16(), p.Flow.Dst.Addr().As16()
	var key packet.FlowKey
	from := key.Set(src[:], dst[:], p.Flow.Src.Port(), p.Flow.Dst.Port())
	c := l.connection(key)
	c.tap = p.Tap
	d := &c.directions[from]
	// No sequence number shows a lost piece. Headers that are left unfinished must not be joined to the next message's body.
	if d.Holds() && peek.StartsSIP(p.Data) {
		d.Close()
	}
	p.Flow = d.Flow()
	snapped, loss := p.Snapped, wire.LossOf(p, wire.SnapLength)
	p.Snapped = false
	d.Write(p)
	if snapped {
		c.gap(d, loss)
	}
}

type connection struct {
	stream.Connection
	layer      *Layer
	directions [2]stream.Direction
	tap        wire.Tap
}

func (l *Layer) connection(key packet.FlowKey) *connection {
	if c := l.connections[key]; c != nil {
		l.idle.Start(&c.Timer)
		return c
	}
	c := &connection{Connection: l.streams.NewConnection(key), layer: l}
	c.Owner, c.Relayed, l.connections[key] = c, true, c
	c.directions = [2]stream.Direction{c.NewDirection(0), c.NewDirection(1)}
	l.idle.Start(&c.Timer)
	c.Charge(connectionCost)
	return c
}

func (c *connection) gap(d *stream.Direction, loss wire.Loss) {
	c.layer.streams.Handler.Lost(loss)
	d.Gap(loss)
}

func (c *connection) Expire() {
	for i := range c.directions {
		c.directions[i].Close()
	}
	c.Stop()
	delete(c.layer.connections, c.Key)
}

// Evict loses nothing between two messages, since a new connection would know no more.
func (c *connection) Evict() (lossy bool) {
	for i := range c.directions {
		if d := &c.directions[i]; d.Holds() || d.Flow().Transport != wire.TCP {
			lossy = true
			c.gap(d, c.layer.streams.Loss(d.Flow(), wire.MemoryLimit, c.tap, 0))
		}
	}
	c.Expire()
	return lossy
}
