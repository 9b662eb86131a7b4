// Package stream takes the ordered bytes of a connection, and finds out from them whether they are TLS,
// WebSocket or HEP, perhaps behind a proxy's preamble. It undoes those layers, and passes the rest to the Handler.
//
// TCP and relayed connections each embed a Connection, and write to its two Directions.
package stream

import (
	"locsniff/capture/internal/hep"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/wire"
)

// handlerCost is allowed for a Handler's Stream that buffers nothing.
const handlerCost = 48

// Layers is what the layers of all connections share.
type Layers struct {
	*packet.Cursor
	Keys *tlsrec.Keyring
	HEP  *hep.Layer
}

// Connection is what both directions share. Its timer belongs to the type that embeds it, and is charged for their bytes.
type Connection struct {
	memory.Timer
	Key    packet.FlowKey
	layers *Layers
	tls    *tlsrec.Session
	// transport is the innermost that has been recognised.
	transport wire.Transport
	// Relayed says that the connection is known only from HEP or exported PDUs.
	Relayed bool
	// Resumed says that what was known of the connection went at the memory limit.
	Resumed bool
	// restored says that its TLS goes on from a saved state, and so may be in the middle of a message.
	restored     bool
	purpose      purpose
	undecidedFor uint8
}

// NewConnection returns a Connection that has carried nothing.
func (l *Layers) NewConnection(key packet.FlowKey) Connection {
	return Connection{Key: key, layers: l, transport: wire.TCP}
}

// Direction receives the bytes of one side, in order. After Close, further bytes start a new Stream.
type Direction struct {
	sniffer sniffer
	held    int32 // by the Stream
	open    bool
}

// NewDirection returns a Direction whose first byte may be in the middle of a message.
func (c *Connection) NewDirection(side packet.Side) Direction {
	return Direction{sniffer: sniffer{conn: c, side: side, joined: true}}
}

// FromStart says that the first byte will be the connection's first.
func (d *Direction) FromStart() {
	if !d.open {
		d.sniffer.joined = false
	}
}

// Late returns a Direction of the same side, for bytes from any earlier place.
func (d *Direction) Late() Direction {
	late := d.sniffer.conn.NewDirection(d.Side())
	late.sniffer.late = true
	return late
}

// Fork has a Late direction go on from where another stands. That one must then be told of a gap.
func (d *Direction) Fork(from *Direction) {
	if from.sniffer.layer() != nil || from.Holds() {
		d.sniffer = from.sniffer.forked()
		d.hold(int(from.held))
	}
}

// Side returns which end sends.
func (d *Direction) Side() packet.Side { return d.sniffer.side }

// Flow returns the endpoints, with the innermost transport that has been recognised.
func (d *Direction) Flow() wire.Flow {
	c := d.sniffer.conn
	return c.Key.Flow(d.Side(), c.transport)
}

// IsOpen says whether there were bytes or a gap since the start or the last Close.
func (d *Direction) IsOpen() bool { return d.open }

// Holds says whether any bytes are buffered.
func (d *Direction) Holds() bool { return d.held > 0 }

// InMessage says whether a message has begun and not ended.
func (d *Direction) InMessage() bool { return d.sniffer.inMessage(int(d.held)) }

// Write takes the next bytes.
func (d *Direction) Write(p *wire.Payload) { d.hold(d.sniffer.Data(p)) }

// Gap says that bytes are missing here for good.
func (d *Direction) Gap(loss wire.Loss) {
	d.sniffer.Gap(loss)
	d.hold(0)
}

// Close ends the Stream.
func (d *Direction) Close() {
	d.sniffer.Close()
	d.Discard()
}

// Discard forgets the Stream without telling it.
func (d *Direction) Discard() {
	s := &d.sniffer
	if d.open {
		s.conn.Charge(-int(d.held) - handlerCost)
		*d = Direction{sniffer: sniffer{conn: s.conn, side: s.side, joined: s.joined, late: s.late}}
	}
}

func (d *Direction) hold(n int) {
	delta := n - int(d.held)
	if !d.open {
		delta += handlerCost
	}
	if delta != 0 {
		d.sniffer.conn.Charge(delta)
	}
	d.held, d.open = int32(n), true
}
