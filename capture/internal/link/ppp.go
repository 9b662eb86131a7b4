package link

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

func pppoe(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	return c.Skip(layer.PPPoE, b, 6, layer.PPP)
}

// ppp reads RFC 1661, with or without the address and control fields and a compressed protocol field.
func ppp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const protocolIPv4, protocolIPv6, protocolMPLS = 0x21, 0x57, 0x281
	if len(b) >= 2 && b[0]&0x7f == 0x0f && b[1] == 0 { // these link types may hold Cisco HDLC too
		return typed(c, layer.HDLC, b, 4)
	}
	if peek.HasPrefix(b, "\xff\x03") {
		b = b[2:]
	}
	if !c.Header(layer.PPP, b, 2) {
		return layer.End, nil
	}
	protocol, rest := peek.U16(b), b[2:]
	if b[0]&1 != 0 {
		protocol, rest = uint16(b[0]), b[1:]
	}
	switch protocol {
	case protocolIPv4, protocolIPv6:
		return layer.IP, rest
	case protocolMPLS:
		return layer.MPLS, rest
	}
	return c.Unknown(rest, "PPP protocol", protocol)
}
