package ip

import (
	"bytes"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// icmpHeaderLen is what comes before the quoted packet, in both versions.
const icmpHeaderLen = 8

// icmp looks only for "port unreachable" (RFC 792; RFC 4443 3.1). The packet that it quotes is never delivered.
func icmp(c *packet.Cursor, b []byte) (layer.ID, []byte) {
	if len(b) < icmpHeaderLen {
		return layer.End, nil
	}
	quoted := b[icmpHeaderLen:]
	switch typeAndCode := peek.U16(b); {
	case len(c.Src) == 4 && typeAndCode == 0x0303 && len(quoted) >= peek.IPv4HeaderLen:
		headerLen := min(int(quoted[0]&0x0f)*4, len(quoted))
		portClosed(c, quoted[16:20], layer.Protocol(quoted[9]), quoted[headerLen:])
	case len(c.Src) == 16 && typeAndCode == 0x0104 && len(quoted) >= peek.IPv6HeaderLen:
		portClosed(c, quoted[24:40], layer.Protocol(quoted[6]), quoted[peek.IPv6HeaderLen:])
	}
	return layer.End, nil
}

// portClosed takes the destination, protocol and payload of the quoted packet.
// A firewall that answers under its own address says nothing about the host.
func portClosed(c *packet.Cursor, host []byte, protocol layer.Protocol, ports []byte) {
	if protocol == layer.ProtocolUDP && len(ports) >= 4 && bytes.Equal(host, c.Src) {
		c.Sign(wire.PortUnreachable, c.Flow(peek.U16(ports[2:]), peek.U16(ports), wire.UDP))
	}
}
