package link

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

const ethernetLen = 14

// snapHeader announces an EtherType in IEEE 802.2 (RFC 1042).
const snapHeader, snapLen = "\xaa\xaa\x03\x00\x00\x00", 8

// typed reads a header of a fixed length that ends with an EtherType.
func typed(c *packet.Cursor, l layer.ID, b []byte, length int) (layer.ID, []byte) {
	if len(b) < length {
		return c.Short(l)
	}
	c.Push(l)
	kind := layer.EtherType(peek.U16(b[length-2:]))
	if kind == layer.EtherIPv4 || kind == layer.EtherIPv6 { // nearly every packet
		return layer.IP, b[length:]
	}
	return c.FollowEtherType(kind, b[length:])
}

func ethernet(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	return typed(c, layer.Ethernet, b, ethernetLen)
}

func vlan(c *packet.Cursor, b []byte) (layer.ID, []byte) { return typed(c, layer.VLAN, b, 4) }

func vnTag(c *packet.Cursor, b []byte) (layer.ID, []byte) { return typed(c, layer.VNTag, b, 6) }

func ciscoMetaData(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	return typed(c, layer.CiscoMetaData, b, 8)
}

func llc(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if peek.HasPrefix(b, snapHeader) || len(b) < snapLen && c.Cut > 0 {
		return typed(c, layer.LLC, b, snapLen)
	}
	return c.Unknown(b, "LLC address", uint16(peek.Number(b[:min(1, len(b))])))
}

// mpls reads a label stack (RFC 3032). It doesn't name its payload, so the first nibble has to (RFC 4928).
func mpls(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	for bottom := false; !bottom; b = b[4:] {
		if len(b) < 5 {
			return c.Short(layer.MPLS)
		}
		bottom = b[2]&1 != 0
	}
	c.Push(layer.MPLS)
	switch version := b[0] >> 4; {
	case peek.IsIP(b) && (peek.IPLength(b) == len(b)+c.Cut || !peek.IsEthernet(b)):
		return layer.IP, b
	case version == 0 && len(b) > 4 && peek.IsEthernet(b[4:]): // a pseudowire's control word, RFC 4448
		return layer.Bridged, b[4:]
	case peek.IsEthernet(b):
		return layer.Bridged, b
	case c.Cut > 0 && len(b) < peek.IPv4HeaderLen:
		return c.Short(layer.MPLS)
	default:
		return c.Unknown(b, "MPLS payload starting with", uint16(version))
	}
}
