// Package ip reads IPv4, IPv6, their extension headers and ICMP.
package ip

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wrapper"
)

// maxPadding is more than any link adds to a packet.
const maxPadding = 64

// Decoders are those of IP and its extension headers. Fragments have a package of their own.
var Decoders = map[layer.ID]packet.Decoder{layer.IP: decode, layer.IPv6Options: options, layer.AH: authentication, layer.ICMP: icmp}

func decode(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	// Nearly every packet is IPv4 that is whole, with no options and no padding.
	if len(b) >= peek.IPv4HeaderLen && b[0] == 0x45 && int(peek.U16(b[2:])) == len(b) && peek.U16(b[6:])&peek.IPv4FragmentBits == 0 {
		if next := layer.Protocol(b[9]).Layer(); next == layer.UDP || next == layer.TCP {
			c.Push(layer.IPv4)
			c.Src, c.Dst, c.Cut = b[12:16], b[16:20], 0
			return next, b[peek.IPv4HeaderLen:]
		}
	}
	// A length that is far from the packet's own may mean that this is no IP header, whatever its version says.
	padding := len(b) + c.Cut - peek.IPLength(b)
	cut := c.Cut
	if padding < 0 && len(b) > 0 && b[0]>>4 == 4 { // its checksum can show a cut that the file doesn't record; IPv6 has none
		cut -= padding
	}
	if (padding < 0 || padding > maxPadding) && !wrapper.IsSound(b, cut) && c.Guess(b) {
		return layer.End, nil
	}
	switch {
	case len(b) == 0:
		return c.Short(layer.IPv4)
	case b[0]>>4 == 4:
		return ipv4(c, b)
	case b[0]>>4 == 6:
		return ipv6(c, b)
	}
	return c.Malformed(layer.IPv4)
}

func ipv4(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	headerLen := int(b[0]&0x0f) * 4
	if len(b) < peek.IPv4HeaderLen || len(b) < headerLen {
		return c.Short(layer.IPv4)
	}
	c.Push(layer.IPv4)
	length := int(peek.U16(b[2:]))
	if length == 0 { // segmentation offload leaves it to the network card
		length = len(b) + c.Cut
	}
	if headerLen < peek.IPv4HeaderLen || length < headerLen {
		return c.Malformed(layer.IPv4)
	}
	c.Src, c.Dst = b[12:16], b[16:20]
	b = c.Trim(b, length)
	if peek.U16(b[6:])&peek.IPv4FragmentBits != 0 {
		return layer.IPv4Fragment, b
	}
	return c.FollowProtocol(layer.Protocol(b[9]), b[headerLen:])
}

func ipv6(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < peek.IPv6HeaderLen {
		return c.Short(layer.IPv6)
	}
	c.Push(layer.IPv6)
	protocol, length := layer.Protocol(b[6]), int(peek.U16(b[4:]))
	if length == 0 && protocol != layer.ProtocolNone { // offload, or a jumbogram
		length = len(b) + c.Cut - peek.IPv6HeaderLen
	}
	c.Src, c.Dst = b[8:24], b[24:40]
	return c.FollowProtocol(protocol, c.Trim(b[peek.IPv6HeaderLen:], length))
}

// extensionLen is the least length of an extension header.
const extensionLen = 8

// options steps over the hop-by-hop, routing and destination headers (RFC 8200 4).
func options(c *packet.Cursor, b []byte) (layer.ID, []byte) { return extension(c, b, 8) }

// authentication steps over AH (RFC 4302).
func authentication(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	c.Push(layer.AH)
	return extension(c, b, 4)
}

// extension steps over a header whose second octet gives its further length in this unit.
func extension(c *packet.Cursor, b []byte, unit int) (layer.ID, []byte) {
	if len(b) < extensionLen || len(b) < extensionLen+int(b[1])*unit {
		return c.Short(layer.IPv6)
	}
	return c.FollowProtocol(layer.Protocol(b[0]), b[extensionLen+int(b[1])*unit:])
}
