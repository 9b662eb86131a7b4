package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// gPDU is the type of the GTP message that carries a packet.
const gPDU = 0xff

func isGPDU(_ *packet.Cursor, b []byte) bool { return b[0]&0xf8 == 0x30 && b[1] == gPDU }

func isGTPv0(_ *packet.Cursor, b []byte) bool { return b[0]&0xf0 == 0x10 && b[1] == gPDU }

// gtp reads GTP-U (TS 29.281 5.1, 5.2).
func gtp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const extensionFlag, optionalFlags = 0x04, 0x07
	length := 8
	if len(b) < length {
		return c.Short(layer.GTP)
	}
	if !isGPDU(c, b) {
		return c.Unknown(b, "GTP message type", uint16(b[1]))
	}
	if b[0]&optionalFlags != 0 {
		length = 12
	}
	// Each extension header starts with its length, and ends with the type of the next.
	for b[0]&extensionFlag != 0 && length < len(b) && b[length-1] != 0 {
		if b[length] == 0 {
			return c.Malformed(layer.GTP)
		}
		length += int(b[length]) * 4
	}
	if !c.Header(layer.GTP, b, length) || len(b) == length && c.Cut == 0 || !c.EnterTunnel() {
		return layer.End, nil
	}
	return gtpPayload(c, b[length:])
}

// gtpPayload goes by content: a 5G session may carry Ethernet or data with no structure, and F1-U and X2-U carry PDCP.
func gtpPayload(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	switch {
	case peek.IPLength(b) == len(b)+c.Cut:
		return layer.IP, b
	case peek.IsEthernet(b):
		return layer.Ethernet, b
	case len(b) == 0 || peek.IsIP(b):
		return layer.IP, b
	case c.Cut > 0 && len(b) < longestPDCPHeader+peek.IPv4HeaderLen:
		return c.Short(layer.GTP)
	}
	if length := pdcpHeaderLen(b, c.Cut); length > 0 {
		return c.Skip(layer.PDCP, b, length, layer.IP)
	}
	return c.Unknown(b, "GTP payload starting with", uint16(b[0]))
}
