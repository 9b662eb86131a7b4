package link

import (
	"encoding/binary"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// These headers were never on a wire: the capturing host put them there.

// cooked reads Linux's SLL and SLL2. A packet sent through a raw socket has the protocol ETH_P_ALL, and its own link header.
func cooked(c *packet.Cursor, b []byte, typeAt, length int) (layer.ID, []byte) {
	const protocolAll = 3
	if !c.Header(layer.SLL, b, length) {
		return layer.End, nil
	}
	kind, inner := layer.EtherType(peek.U16(b[typeAt:])), b[length:]
	switch {
	case kind == protocolAll && peek.IPLength(inner) == len(inner)+c.Cut && len(inner) > 0:
		return layer.IP, inner
	case kind == protocolAll && (peek.IsEthernet(inner) || c.Cut > 0):
		return layer.Ethernet, inner
	}
	return c.FollowEtherType(kind, inner)
}

// nflog finds the packet among the attributes of Linux's NFLOG, which are in the writer's byte order.
func nflog(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const attributePayload = 9
	if !c.Header(layer.NFLOG, b, 8) {
		return layer.End, nil
	}
	var order binary.ByteOrder = binary.LittleEndian
	if b[4] == 0 { // the first attribute is short
		order = binary.BigEndian
	}
	for rest := b[4:]; len(rest) >= 4; {
		if order.Uint16(rest[2:]) == attributePayload {
			return layer.IP, rest[4:]
		}
		rest = rest[min(peek.Pad4(max(int(order.Uint16(rest)), 4)), len(rest)):]
	}
	if c.Cut > 0 {
		return c.Short(layer.NFLOG)
	}
	return c.Unknown(b, "NFLOG without a payload, of the family", uint16(b[0]))
}

// isPktap checks the length and the record type, or says that too little was captured to tell.
func isPktap(c *packet.Cursor, b []byte) bool {
	const shortest, longest, recordPacket = 108, 1024, 1
	if len(b) < 8 {
		return c.Cut > 0
	}
	length := binary.LittleEndian.Uint32(b)
	return shortest <= length && length <= longest && binary.LittleEndian.Uint32(b[4:]) == recordPacket
}

// pktap reads the header that macOS puts before packets of several interfaces and of a tethered iPhone.
func pktap(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < 12 {
		return c.Short(layer.Pktap)
	}
	return relink(c, layer.Pktap, b, binary.LittleEndian.Uint32(b), binary.LittleEndian.Uint32(b[8:]))
}

// ppi reads CACE's Per-Packet Information.
func ppi(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < 8 {
		return c.Short(layer.PPI)
	}
	return relink(c, layer.PPI, b, uint32(binary.LittleEndian.Uint16(b[2:])), binary.LittleEndian.Uint32(b[4:]))
}

// relink steps over a header that names the link type of what follows it.
func relink(c *packet.Cursor, l layer.ID, b []byte, length, link uint32) (layer.ID, []byte) {
	if uint64(length) > uint64(len(b)) {
		return c.Short(l)
	}
	c.Push(l)
	if !c.Deeper() {
		return layer.End, nil
	}
	return Decode(c, input.LinkType(link), b[length:])
}
