package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

func isTeredo(c *packet.Cursor, b []byte) bool {
	inner := b[teredoLen(b):]
	return (len(inner) >= peek.IPv6HeaderLen || c.Cut > 0) && (len(inner) == 0 || inner[0]>>4 == 6)
}

// teredo reads RFC 4380 5.1.1. Only router discovery has an authentication header.
func teredo(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	return c.Tunnel(layer.Teredo, b, teredoLen(b), layer.IP)
}

// teredoLen returns the length of the origin indication, if there is one.
func teredoLen(b []byte) int {
	if peek.U16(b) == 0 {
		return 8
	}
	return 0
}
