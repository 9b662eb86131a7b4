package link

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// Qualcomm's Multiplexing and Aggregation Protocol is described in Linux's
// Documentation/networking/device_drivers/cellular/qualcomm/rmnet.rst. Its header has the length
// of the packet and padding that follow. That doesn't count a checksum header or trailer,
// and no bit tells of those of version 4.
const (
	qmapHeaderLen, qmapChecksumHeaderLen, qmapTrailerLen = 4, 4, 8
	qmapCommand, qmapPaddingMask                         = 0x80, 0x3f
)

// qmap reads the packets of one frame between a phone's modem and its processor.
func qmap(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if c.Cut > 0 && len(b) < qmapHeaderLen+qmapChecksumHeaderLen+peek.IPv4HeaderLen {
		return c.Short(layer.QMAP)
	}
	if _, ok := qmapPayload(b); !ok {
		return c.Unknown(b, "MAP header starting with", uint16(peek.Number(b[:min(1, len(b))])))
	}
	c.Push(layer.QMAP)
	for {
		at, ok := qmapPayload(b)
		if !ok && len(b) > qmapTrailerLen {
			b = b[qmapTrailerLen:]
			at, ok = qmapPayload(b)
		}
		if !ok {
			break
		}
		if b[0]&qmapCommand == 0 {
			c.DecodeInner(layer.IP, b[at:], peek.IPLength(b[at:]))
		}
		b = b[min(at+int(peek.U16(b[2:])), len(b)):]
	}
	if len(b) < peek.IPv4HeaderLen || !c.Deeper() { // a trailer or padding
		return layer.End, nil
	}
	return c.Unknown(b, "MAP header starting with", uint16(b[0]))
}

// qmapPayload returns where the command or the IP packet starts, if b starts with a header that agrees with it.
func qmapPayload(b []byte) (at int, ok bool) {
	const longestCommand = 64
	if len(b) < qmapHeaderLen {
		return 0, false
	}
	length := int(peek.U16(b[2:])) - int(b[0]&qmapPaddingMask)
	if b[0]&qmapCommand != 0 {
		return qmapHeaderLen, 0 < length && length <= longestCommand
	}
	for _, at := range [...]int{qmapHeaderLen, qmapHeaderLen + qmapChecksumHeaderLen} {
		if at < len(b) && length > 0 && peek.IPLength(b[at:]) == length {
			return at, true
		}
	}
	return 0, false
}
