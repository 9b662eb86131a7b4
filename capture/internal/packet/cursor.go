// Package packet is what all layers share: a Cursor that leads one packet from decoder to decoder,
// and through which they deliver payloads and report what they could not read.
package packet

import (
	"net/netip"
	"slices"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/survey"
	"locsniff/capture/internal/wire"
	"locsniff/capture/internal/wrapper"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
)

// MaxTunnels is how deeply tunnels may nest.
const MaxTunnels = 8

// Decoder reads the header at the start of b. It returns the next layer with its bytes, or layer.End.
type Decoder func(c *Cursor, b []byte) (next layer.ID, rest []byte)

// Stamp is when and how a packet arrived.
type Stamp struct {
	Serial int64 // counts the packets of the whole run
	Time   input.Time
	Frame  wire.Frame
	Path   layer.Path
	Tap    wire.Tap
}

// Position is how far the decoding of one packet has come.
type Position struct {
	Stamp
	Src, Dst []byte // the innermost addresses so far; Src is nil before any IP header
	Cut      int    // bytes that the capture lacks at the end of this layer
	tunnels  int
}

// Cursor is the packet in hand, and the way out for what it holds.
type Cursor struct {
	Position
	// Record is the packet as the input gave it. It is valid only while that is being decoded.
	Record *input.Packet
	// Overlap says that several files cover this time.
	Overlap bool

	Handler   wire.Handler
	Anomalies *anomaly.Log
	Memory    *memory.Keeper
	Secrets   *secrets.Set
	// OnSign is nil unless the caller asked for Signs.
	OnSign func(wire.Sign)
	// Trace collects what the packet carries. It is nil unless the caller asked for that.
	Trace *wire.Packet
	// Survey notes where the packet's parts lie. It is nil unless the caller asked for that.
	Survey *survey.Surveyor
	// Keeping says that the signalling is kept. The layers then set Keep for a packet that holds some or is needed to read it,
	// and a Probe sets Voice where it finds RTP.
	Keeping, Keep, Voice bool
	// Decoders has one for each layer that another may return.
	Decoders [256]Decoder

	payload    wire.Payload
	probed     *wire.Flow
	tunnelEnds HostPairs
	wrappers   wrapper.Finder
}

// Begin takes the next packet of the run, after firing the timers that are due before it.
func (c *Cursor) Begin(p *input.Packet) {
	c.Serial++
	c.Record, c.Overlap, c.Time, c.Frame, c.Tap = p, p.Overlap, p.Time, wire.Frame(p.Place), wire.Tap(p.Tap)
	c.Memory.Advance(p.Time)
	c.Keep = false
	c.Path, c.Src, c.Cut, c.tunnels = layer.Path{}, nil, max(p.Length-len(p.Data), 0), 0
}

// Decode runs decoders, from this layer on, until one ends the packet.
func (c *Cursor) Decode(next layer.ID, b []byte) {
	for next != layer.End {
		if c.Survey != nil && !c.Probing() {
			c.Survey.Enter(next, b, c.Flow(0, 0, wire.UDP))
		}
		next, b = c.Decoders[next](c, b)
	}
}

// DecodeInner decodes one of several packets that share a frame, and comes back to this position.
// The packet is the first length bytes of b, or all that the capture has of them.
func (c *Cursor) DecodeInner(first layer.ID, b []byte, length int) {
	saved := c.Position
	if c.Deeper() {
		inner := c.Trim(b, length)
		around := c.Survey.Around(inner)
		c.Decode(first, inner)
		c.Survey.Resume(around)
	}
	c.Position = saved
}

// Push adds a layer to the path.
func (c *Cursor) Push(l layer.ID) { layer.Push(&c.Path, l) }

// Header pushes a layer if the packet has room for its n bytes, and otherwise reports it.
func (c *Cursor) Header(l layer.ID, b []byte, n int) bool {
	if len(b) < n {
		c.Short(l)
		return false
	}
	c.Push(l)
	return true
}

// Skip steps over a header of n bytes.
func (c *Cursor) Skip(l layer.ID, b []byte, n int, next layer.ID) (layer.ID, []byte) {
	if !c.Header(l, b, n) {
		return layer.End, nil
	}
	return next, b[n:]
}

// Trim bounds b by the length that its header states: padding goes, and a lack is noted as cut.
func (c *Cursor) Trim(b []byte, length int) []byte {
	c.Cut = max(length-len(b), 0)
	return b[:length-c.Cut]
}

// Deeper says whether one more level of encapsulation is within the limit.
func (c *Cursor) Deeper() bool {
	c.tunnels++
	if c.tunnels > MaxTunnels {
		c.Note(anomaly.TunnelDepth, "", c.Path.String())
		return false
	}
	return true
}

// EnterTunnel is Deeper, and remembers that what these hosts send may be anyone's.
func (c *Cursor) EnterTunnel() bool {
	if c.Src != nil {
		c.tunnelEnds.Add(c.Src, c.Dst)
	}
	return c.Deeper()
}

// InTunnelBefore says whether the innermost hosts have been seen as the ends of a tunnel.
func (c *Cursor) InTunnelBefore() bool { return c.Src != nil && c.tunnelEnds.Has(c.Src, c.Dst) }

// Tunnel steps over a tunnel's header of n bytes.
func (c *Cursor) Tunnel(l layer.ID, b []byte, n int, next layer.ID) (layer.ID, []byte) {
	if !c.Header(l, b, n) || !c.EnterTunnel() {
		return layer.End, nil
	}
	return next, b[n:]
}

// FollowEtherType returns the layer of an EtherType.
func (c *Cursor) FollowEtherType(kind layer.EtherType, b []byte) (layer.ID, []byte) {
	switch next := kind.Layer(); {
	case next != layer.Unknown:
		return next, b
	case kind <= layer.MaxEthernetLength:
		return layer.LLC, b
	}
	return c.Unknown(b, "EtherType", uint16(kind))
}

// FollowProtocol returns the layer of an IP protocol number.
func (c *Cursor) FollowProtocol(protocol layer.Protocol, b []byte) (layer.ID, []byte) {
	if c.Probing() {
		c.Reach(c.Suspects())
	}
	if next := protocol.Layer(); next != layer.Unknown {
		return next, b
	}
	return c.Unknown(b, "IP protocol", uint16(protocol))
}

// Flow returns the innermost hosts with these ports, or the zero Flow before any IP header.
func (c *Cursor) Flow(srcPort, dstPort uint16, t wire.Transport) wire.Flow {
	if c.Src == nil {
		return wire.Flow{}
	}
	return wire.Flow{Src: netip.AddrPortFrom(Address(c.Src), srcPort), Dst: netip.AddrPortFrom(Address(c.Dst), dstPort), Transport: t}
}

// Suspects returns whose traffic an unread packet may have held: that of its hosts, or anyone's if they end a tunnel.
func (c *Cursor) Suspects() wire.Flow {
	if c.InTunnelBefore() {
		return wire.Flow{}
	}
	return c.Flow(0, 0, wire.UDP)
}

// Probe finds the innermost flow of a datagram of which only the start is at hand.
// Meanwhile the layers keep, deliver and report nothing.
func (c *Cursor) Probe(protocol layer.Protocol, start []byte) wire.Flow {
	const longestDatagram = 1 << 16
	flow, saved := c.Suspects(), c.Position
	c.probed, c.Cut, c.Voice = &flow, longestDatagram, false
	c.Decode(c.FollowProtocol(protocol, start))
	c.probed, c.Position = nil, saved
	return flow
}

// Probing says whether a Probe is running. A layer that keeps state must then call Reach, and end.
func (c *Cursor) Probing() bool { return c.probed != nil }

// Reach gives a running Probe its answer so far.
func (c *Cursor) Reach(flow wire.Flow) { *c.probed = flow }

// Origins returns the packets that the bytes in hand came in, or nil without a Trace.
func (c *Cursor) Origins() []wire.Frame {
	if c.Trace == nil {
		return nil
	}
	return append([]wire.Frame{c.Frame}, c.Trace.Parts...)
}

// Completes adds to the Trace the Origins of a part of something that is now whole.
func (c *Cursor) Completes(origins []wire.Frame) {
	for _, frame := range origins {
		if frame != c.Frame && !slices.Contains(c.Trace.Parts, frame) {
			c.Trace.Parts = append(c.Trace.Parts, frame)
		}
	}
}
