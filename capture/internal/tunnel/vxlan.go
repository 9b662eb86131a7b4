package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

func isVXLAN(_ *packet.Cursor, b []byte) bool { return b[0]&0x7f == 0x08 }

func isVXLANGPE(_ *packet.Cursor, b []byte) bool { return b[0]&0xfc == 0x0c }

func vxlanGPE(c *packet.Cursor, b []byte) (layer.ID, []byte) { return numbered(c, layer.VXLAN, b, 8) }

// nsh reads the Network Service Header (RFC 8300 2.2).
func nsh(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < 8 {
		return c.Short(layer.NSH)
	}
	return numbered(c, layer.NSH, b, int(b[1]&0x3f)*4)
}

// numbered steps over a header of VXLAN-GPE or NSH, whose fourth octet names the payload.
func numbered(c *packet.Cursor, l layer.ID, b []byte, length int) (layer.ID, []byte) {
	payloads := [...]layer.ID{1: layer.IP, 2: layer.IP, 3: layer.Ethernet, 4: layer.NSH, 5: layer.MPLS}
	if b[3] == 0 || int(b[3]) >= len(payloads) {
		return c.Unknown(b, l.String()+" next protocol", uint16(b[3]))
	}
	return c.Tunnel(l, b, length, payloads[b[3]])
}

func isGeneve(_ *packet.Cursor, b []byte) bool {
	return b[0]>>6 == 0 && b[1]&0x3f == 0 && layer.EtherType(peek.U16(b[2:])) > layer.MaxEthernetLength
}

// geneve reads RFC 8926 3.4. gopacket's offset is a byte, and wraps when the options are long.
func geneve(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	return typed(c, layer.Geneve, b, 8+int(b[0])*4, layer.EtherType(peek.U16(b[2:])))
}
