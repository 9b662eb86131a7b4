package rig

import (
	"encoding/binary"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// The opening handshake of a WebSocket.
const (
	UpgradeRequest  = "GET /sip HTTP/1.1\r\nHost: example.org\r\nUpgrade: WebSocket\r\nConnection: Upgrade\r\n\r\n"
	UpgradeResponse = "HTTP/1.1 101 Switching Protocols\r\nupgrade: websocket\r\n\r\n"
)

// WSFrame is a WebSocket frame with this first octet.
func WSFrame(first byte, masked bool, data []byte) []byte {
	b := []byte{first, byte(len(data))}
	if len(data) > 0xffff {
		b = binary.BigEndian.AppendUint64([]byte{first, 127}, uint64(len(data)))
	} else if len(data) > 125 {
		b = binary.BigEndian.AppendUint16([]byte{first, 126}, uint16(len(data)))
	}
	mask := make([]byte, 4)
	if masked {
		mask = []byte{0x37, 0xfa, 0x21, 0x3d}
		b[1] |= 0x80
		b = append(b, mask...)
	}
	for i, c := range data {
		b = append(b, c^mask[i%4])
	}
	return b
}

// HEPTime is the time in every HEPPacket.
var HEPTime = time.Unix(1700000000, 250000000).UTC()

// HEPPacket relays data from Handset to Server in version 3.
func HEPPacket(protocol layers.IPProtocol, payloadChunk uint16, data []byte) []byte {
	var b []byte
	chunk := func(vendor, kind uint16, value []byte) {
		for _, field := range []uint16{vendor, kind, uint16(6 + len(value))} {
			b = binary.BigEndian.AppendUint16(b, field)
		}
		b = append(b, value...)
	}
	chunk(0, 1, []byte{2})
	chunk(0, 2, []byte{byte(protocol)})
	chunk(0, 3, Handset.Addr().AsSlice())
	chunk(0, 4, Server.Addr().AsSlice())
	chunk(0, 7, binary.BigEndian.AppendUint16(nil, Handset.Port()))
	chunk(0, 8, binary.BigEndian.AppendUint16(nil, Server.Port()))
	chunk(0, 9, binary.BigEndian.AppendUint32(nil, uint32(HEPTime.Unix())))
	chunk(0, 10, binary.BigEndian.AppendUint32(nil, 250000))
	chunk(0, payloadChunk, data)
	chunk(2, 15, []byte("a vendor's own"))
	return Join(binary.BigEndian.AppendUint16([]byte("HEP3"), uint16(6+len(b))), b)
}

// Exported is an exported PDU from Handset to Server on TCP.
func Exported(dissector string, data []byte) []byte {
	return Join([]byte("\x00\x0c\x00\x04"+(dissector + "\x00")[:4]), []byte("\x00\x14\x00\x04\x0a\x2d\x00\x02\x00\x15\x00\x04\xc0\x00\x02\x01"+
		"\x00\x18\x00\x04\x00\x00\x00\x02\x00\x19\x00\x04\x00\x00\x4e\x20\x00\x1a\x00\x04\x00\x00\x13\xc4\x00\x00\x00\x00"), data)
}
