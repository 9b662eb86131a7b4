// Package tunnel reads the headers that carry a packet or a frame inside another packet. None keeps state.
//
// A new tunnel is a file here with its decoder, an ID in the layer package, and a row in Decoders.
// If a UDP port announces it, it also has a row in byPort.
package tunnel

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// Decoders are those of all tunnels.
var Decoders = map[layer.ID]packet.Decoder{
	layer.IPInIP: bare(layer.IP), layer.MPLSInIP: bare(layer.MPLS), layer.Bridged: bare(layer.Ethernet),
	layer.EtherIP: fixed(layer.EtherIP, 2, layer.Ethernet), // RFC 3378
	layer.PBB:     fixed(layer.PBB, 4, layer.Ethernet),     // IEEE 802.1ah
	layer.VXLAN:   fixed(layer.VXLAN, 8, layer.Ethernet),   // RFC 7348
	layer.GTPv0:   fixed(layer.GTPv0, 20, layer.IP),        // GSM 09.60 6
	layer.GRE:     gre, layer.ERSPAN: erspan, layer.ERSPAN3: erspan3, layer.WCCP: wccp,
	layer.VXLANGPE: vxlanGPE, layer.NSH: nsh, layer.Geneve: geneve,
	layer.GTP: gtp, layer.L2TP: l2tp, layer.TZSP: tzsp, layer.Teredo: teredo,
}

// bare decodes a tunnel that has no header.
func bare(inner layer.ID) packet.Decoder {
	return func(c *packet.Cursor, b []byte) (layer.ID, []byte) {
		if !c.EnterTunnel() {
			return layer.End, nil
		}
		return inner, b
	}
}

// fixed decodes a tunnel whose header has nothing to read.
func fixed(l layer.ID, length int, inner layer.ID) packet.Decoder {
	return func(c *packet.Cursor, b []byte) (layer.ID, []byte) { return c.Tunnel(l, b, length, inner) }
}

// typed steps over a tunnel's header that names its payload by an EtherType.
func typed(c *packet.Cursor, l layer.ID, b []byte, length int, kind layer.EtherType) (layer.ID, []byte) {
	if kind.Layer() == layer.Bridged {
		return c.Tunnel(l, b, length, layer.Ethernet)
	}
	if !c.Header(l, b, length) || !c.EnterTunnel() {
		return layer.End, nil
	}
	return c.FollowEtherType(kind, b[length:])
}

// onPort is a tunnel that only its registered UDP port gives away.
type onPort struct {
	layer layer.ID
	// fits checks the header, of at least 8 bytes. A datagram that doesn't have it is an ordinary one.
	fits func(c *packet.Cursor, b []byte) bool
	// oneWay says that the source port is a hash, and so means nothing.
	oneWay bool
}

var byPort = map[uint16]onPort{
	1701:  {layer: layer.L2TP, fits: isL2TP},
	2152:  {layer: layer.GTP, fits: isGPDU, oneWay: true},
	3386:  {layer: layer.GTPv0, fits: isGTPv0},
	3544:  {layer: layer.Teredo, fits: isTeredo},
	4500:  {layer: layer.ESPInUDP, fits: isESP},
	4754:  {layer: layer.GRE, fits: isGRE, oneWay: true},
	4789:  {layer: layer.VXLAN, fits: isVXLAN, oneWay: true},
	4790:  {layer: layer.VXLANGPE, fits: isVXLANGPE},
	6081:  {layer: layer.Geneve, fits: isGeneve},
	6635:  {layer: layer.MPLSInIP, fits: isMPLS, oneWay: true},
	8472:  {layer: layer.VXLAN, fits: isVXLAN, oneWay: true}, // Linux's
	9899:  {layer: layer.SCTP, fits: isSCTP},
	37008: {layer: layer.TZSP, fits: isTZSP},
}

// ports has the keys of byPort, because a map is too slow to ask about every voice packet.
var ports = func() (set packet.Ports) {
	for port := range byPort {
		set.Add(port)
	}
	return set
}()

// Ports returns the UDP ports that announce a tunnel.
func Ports() packet.Ports { return ports }

// OverUDP returns the tunnel that a UDP payload is, or layer.Unknown.
// GTP-U and VXLAN have enough fixed bits to be known on any port.
func OverUDP(c *packet.Cursor, srcPort, dstPort uint16, b []byte) layer.ID {
	switch {
	case len(b) < 8:
		return layer.Unknown
	case isGPDU(c, b) && peek.IsGTP(b, c.Cut):
		return layer.GTP
	case isVXLAN(c, b) && peek.U32(b)<<8 == 0 && peek.IsEthernet(b[8:]):
		return layer.VXLAN
	case !ports.Has(srcPort) && !ports.Has(dstPort), peek.IsText(b) && c.Handler.Wants(b):
		return layer.Unknown
	}
	if t, ok := byPort[dstPort]; ok && t.fits(c, b) {
		return t.layer
	}
	if t, ok := byPort[srcPort]; ok && !t.oneWay && t.fits(c, b) {
		return t.layer
	}
	return layer.Unknown
}
