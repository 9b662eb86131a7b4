package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// The versions and header lengths of types II and III of draft-foschiano-erspan. Type I has no header.
const erspanII, erspanIII, erspanIILen, erspanIIILen = 1, 2, 8, 12

// erspan reads type I. Some senders have a later type's header without the GRE sequence number that should promise it.
func erspan(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	switch {
	case len(b) <= erspanIIILen || peek.IsEthernet(b):
	case b[0]>>4 == erspanIII && peek.IsEthernet(b[erspanIIILen:]), b[0]>>4 == erspanII && peek.IsEthernet(b[erspanIILen:]):
		return sequencedERSPAN(c, b)
	}
	return c.Tunnel(layer.ERSPAN, b, 0, layer.Ethernet)
}

// sequencedERSPAN reads the type that the header's version names.
func sequencedERSPAN(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) > 0 && b[0]>>4 == erspanIII {
		return layer.ERSPAN3, b
	}
	return c.Tunnel(layer.ERSPAN, b, erspanIILen, layer.Ethernet)
}

// erspan3 reads type III, which may have a subheader, and may mirror bare IP.
func erspan3(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	const frameTypeIP, subheaderLen = 2, 8
	if len(b) < erspanIIILen {
		return c.Short(layer.ERSPAN)
	}
	inner := layer.Ethernet
	if b[10]>>2&0x1f == frameTypeIP {
		inner = layer.IP
	}
	return c.Tunnel(layer.ERSPAN, b, erspanIIILen+subheaderLen*int(b[11]&1), inner)
}
