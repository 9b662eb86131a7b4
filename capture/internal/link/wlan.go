package link

import (
	"encoding/binary"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/internal/anomaly"
)

// radiotap steps over the header of radiotap.org. A frame that was received with errors ends here.
func radiotap(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const headerLen, badFCS = 8, 0x40
	if len(b) < headerLen {
		return c.Short(layer.Radiotap)
	}
	length := int(binary.LittleEndian.Uint16(b[2:]))
	if b[0] != 0 || length < headerLen {
		return c.Malformed(layer.Radiotap)
	}
	if length <= len(b) && radiotapFlags(b[:length])&badFCS != 0 {
		c.Note(anomaly.PacketMalformed, layer.WLAN.String(), "its frame check sequence failed")
		return layer.End, nil
	}
	return c.Skip(layer.Radiotap, b, length, layer.WLAN)
}

// radiotapFlags returns the Flags field, or 0. Only the presence words and the timer, aligned to 8, come before it.
func radiotapFlags(header []byte) byte {
	const hasTimer, hasFlags, anotherWord = 0x01, 0x02, 0x80
	at := 8
	for at < len(header) && header[at-1]&anotherWord != 0 {
		at += 4
	}
	if header[4]&hasTimer != 0 {
		at = (at+7)&^7 + 8
	}
	if header[4]&hasFlags == 0 || at >= len(header) {
		return 0
	}
	return header[at]
}

// prism steps over a Prism or AVS header. Either has its length in the second word, in the writer's byte order.
func prism(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < 8 {
		return c.Short(layer.Prism)
	}
	length := min(peek.U32(b[4:]), binary.LittleEndian.Uint32(b[4:]), 1<<16)
	return c.Skip(layer.Prism, b, int(length), layer.WLAN)
}

// wlan reads a data frame of IEEE 802.11-2020 9.3.2. Other frames carry no packet.
func wlan(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const (
		versionMask, typeMask, typeData, noData, hasQoS = 0x03, 0x0c, 0x08, 0x40, 0x80 // in the first octet
		bothDS, protected, hasHTControl                 = 0x03, 0x40, 0x80             // in the second
		isAggregate                                     = 0x80                         // in QoS Control
	)
	if len(b) < 2 {
		return c.Short(layer.WLAN)
	}
	if b[0]&versionMask != 0 {
		return c.Malformed(layer.WLAN)
	}
	if b[0]&typeMask != typeData || b[0]&noData != 0 {
		return c.Unknown(b, "802.11 frame type", uint16(b[0]))
	}
	length, aggregate := 24, false
	if b[1]&bothDS == bothDS {
		length += 6
	}
	if b[0]&hasQoS != 0 {
		aggregate = length < len(b) && b[length]&isAggregate != 0
		length += 2
	}
	if b[0]&hasQoS != 0 && b[1]&hasHTControl != 0 {
		length += 4
	}
	if !c.Header(layer.WLAN, b, length) {
		return layer.End, nil
	}
	// Some drivers pad the header to a multiple of 4, and some decrypt but leave the IV of 4 or 8 octets.
	for _, at := range [...]int{length, peek.Pad4(length), length + 4, length + 8, peek.Pad4(length) + 8} {
		switch body := b[min(at, len(b)):]; {
		case peek.HasPrefix(body, snapHeader):
			return layer.LLC, body
		case aggregate && len(body) > subframeHeaderLen && peek.HasPrefix(body[subframeHeaderLen:], snapHeader):
			return subframes(c, body)
		}
	}
	if b[1]&protected != 0 {
		c.Note(anomaly.WLANEncrypted, "", "")
		return layer.End, nil
	}
	if c.Cut > 0 && len(b) < length+subframeHeaderLen+snapLen {
		return c.Short(layer.WLAN)
	}
	return layer.LLC, b[length:]
}

// subframeHeaderLen is that of two addresses and a length.
const subframeHeaderLen = 14

// subframes reads an A-MSDU (9.3.2.2).
func subframes(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	for len(b) > subframeHeaderLen {
		length := int(peek.U16(b[subframeHeaderLen-2:]))
		c.DecodeInner(layer.LLC, b[subframeHeaderLen:], length)
		b = b[min(peek.Pad4(subframeHeaderLen+length), len(b)):]
	}
	return layer.End, nil
}
