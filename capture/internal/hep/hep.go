// Package hep reads the Homer Encapsulation Protocol, in which a SIP server or an agent beside it relays
// what it sent and received. Each agent has its own clock, and so is a tap of its own.
package hep

import (
	"net/netip"
	"time"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// Relay receives a payload that was captured elsewhere. On TCP it may be any piece of a stream.
type Relay func(*wire.Payload)

// Layer decodes HEP.
type Layer struct {
	cursor *packet.Cursor
	relay  Relay
	agents agents
}

// New returns a Layer that reports through c. It calls onPulse, if that is set, as the capture package describes.
func New(c *packet.Cursor, relay Relay, onPulse func(wire.Pulse)) *Layer {
	return &Layer{cursor: c, relay: relay, agents: agents{onPulse: onPulse}}
}

// Decoders returns that of HEP in a UDP datagram.
func (l *Layer) Decoders() map[layer.ID]packet.Decoder {
	return map[layer.ID]packet.Decoder{layer.HEP: l.datagram}
}

// End pulses each agent at its last packet.
func (l *Layer) End() { l.agents.end() }

// IsDatagram says whether a UDP payload is HEP, on any port.
func IsDatagram(c *packet.Cursor, dstPort uint16, b []byte) bool {
	const usualPort = 9060
	if len(b) >= 8 && peek.HasPrefix(b, Magic) {
		return true
	}
	// The old versions have few fixed bits, so something else must agree.
	r, ok := parseOld(b, time.Time{})
	return ok && (peek.IsText(r.payload) || dstPort == usualPort || c.InTunnelBefore())
}

// record is what a packet of any version says.
type record struct {
	agent            uint32
	time             time.Time // zero if the packet has none
	src, dst         []byte
	srcPort, dstPort uint16
	protocol         layer.Protocol
	payload          []byte
}

func (l *Layer) datagram(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if c.Probing() {
		c.Reach(wire.Flow{})
		return layer.End, nil
	}
	if !c.EnterTunnel() {
		return layer.End, nil
	}
	hosts := c.Flow(0, 0, wire.UDP)
	if r, ok := parseOld(b, c.Time.UTC()); ok {
		l.deliver(c.Payload(&c.Stamp, hosts, nil), r, c.Cut > 0)
		return layer.End, nil
	}
	for len(b) >= headerLen && peek.HasPrefix(b, Magic) {
		length := packetLen(b)
		l.packet(c.Payload(&c.Stamp, hosts, b[:min(length, len(b))]), length > len(b))
		b = b[min(length, len(b)):]
	}
	if len(b) > 0 { // a packet's length was too small
		c.Unread(c.Payload(&c.Stamp, hosts, b))
	}
	return layer.End, nil
}

// packet reads one packet of version 3 from p.Data.
func (l *Layer) packet(p *wire.Payload, cut bool) {
	r, err := parse(p.Data, cut)
	if err != nil {
		l.Unreadable(wire.LossOf(p, wire.SequenceGap), err.Error())
		return
	}
	l.deliver(p, r, cut)
}

// deliver turns the payload that a record came in into the one that it relays.
func (l *Layer) deliver(p *wire.Payload, r record, cut bool) {
	if cut && len(r.payload) < packet.TooShortToTell {
		l.Unreadable(wire.LossOf(p, wire.SequenceGap), "a packet is cut")
		return
	}
	l.cursor.Keep = l.cursor.Keep || len(r.payload) > 0 && !peek.IsRTP(r.payload) // any record shows that its agent runs
	if !r.time.IsZero() {
		p.Time = r.time
	}
	p.Tap = l.agents.heard(agentKey{p.Flow.Src.Addr(), r.agent}, p)
	p.Flow = wire.Flow{
		Src:       netip.AddrPortFrom(packet.Address(r.src), r.srcPort),
		Dst:       netip.AddrPortFrom(packet.Address(r.dst), r.dstPort),
		Transport: transportOf(r.protocol),
	}
	layer.Push(&p.Path, layer.HEP)
	p.Data, p.Snapped = r.payload, cut
	l.relay(p)
}

// protocolTLS is IPPROTO_IDP, which OpenSIPS and Kamailio send for TLS.
const protocolTLS layer.Protocol = 22

func transportOf(protocol layer.Protocol) wire.Transport {
	switch protocol {
	case layer.ProtocolTCP:
		return wire.TCP
	case layer.ProtocolSCTP:
		return wire.SCTP
	case protocolTLS:
		return wire.TLS
	}
	return wire.UDP
}

// Unreadable reports a loss in a feed. It may be anyone's, since one HEP flow carries all users.
func (l *Layer) Unreadable(loss wire.Loss, why string) {
	if loss.Cause != wire.MemoryLimit { // that is named where it is reached
		l.cursor.Anomalies.Add(anomaly.Place(loss.Frame), anomaly.Note{Kind: anomaly.HEPUnreadable, Detail: why})
	}
	loss.Flow = wire.Flow{}
	l.cursor.Handler.Lost(loss)
}
