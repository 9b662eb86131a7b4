package tunnel

import (
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
)

// isGRE is RFC 8086.
func isGRE(_ *packet.Cursor, b []byte) bool { return b[0]&0x4f == 0 && b[1] == 0 }

func gre(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	var header layers.GRE
	if header.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return c.Short(layer.GRE)
	}
	kind, inner := layer.EtherType(header.Protocol), header.Payload
	switch next := kind.Layer(); {
	case len(inner) == 0 && c.Cut == 0: // a keep-alive, or a bare acknowledgement of PPTP
		return layer.End, nil
	case next == layer.ERSPAN && header.SeqPresent:
		c.Push(layer.GRE)
		return sequencedERSPAN(c, inner)
	case next == layer.ERSPAN || next == layer.ERSPAN3:
		c.Push(layer.GRE)
		return next, inner
	}
	return typed(c, layer.GRE, b, len(b)-len(inner), kind)
}

// wccp steps over the redirect header that version 2 adds.
func wccp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) > 0 && b[0]>>4 == 4 {
		return layer.IP, b
	}
	return c.Skip(layer.WCCP, b, 4, layer.IP)
}
