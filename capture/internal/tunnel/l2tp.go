package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

func isL2TP(_ *packet.Cursor, b []byte) bool { return b[0]&0xb4 == 0 && b[1] == 2 || peek.U16(b) == 3 }

// l2tp reads a data message (RFC 2661 3.1). In version 3, only the control messages say how long the header is.
func l2tp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const lengthFlag, sequenceFlag, offsetFlag = 0x40, 0x08, 0x02
	if b[1] == 3 {
		return c.Unknown(b, "L2TP version", 3)
	}
	length := 6
	if b[0]&lengthFlag != 0 {
		length += 2
	}
	if b[0]&sequenceFlag != 0 {
		length += 4
	}
	if b[0]&offsetFlag != 0 {
		length += 2
		if length <= len(b) {
			length += int(peek.U16(b[length-2:]))
		}
	}
	return c.Tunnel(layer.L2TP, b, length, layer.PPP)
}
