package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

func isTZSP(_ *packet.Cursor, b []byte) bool { return b[0] == 1 && b[1] <= 1 }

// tzsp reads the TaZmen Sniffer Protocol, in which MikroTik routers mirror packets.
func tzsp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const encapsulationEthernet, encapsulationWLAN, tagPadding, tagEnd = 1, 18, 0, 1
	at := 4
	for ; at < len(b) && b[at] != tagEnd; at++ {
		if b[at] != tagPadding && at+1 < len(b) {
			at += 1 + int(b[at+1])
		}
	}
	switch encapsulation := peek.U16(b[2:]); encapsulation {
	case encapsulationEthernet:
		return c.Tunnel(layer.TZSP, b, at+1, layer.Ethernet)
	case encapsulationWLAN:
		return c.Tunnel(layer.TZSP, b, at+1, layer.WLAN)
	default:
		return c.Unknown(b, "TZSP encapsulation", encapsulation)
	}
}
