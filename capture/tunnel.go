package capture

import "github.com/gopacket/gopacket"

// Registered UDP ports. A datagram on one that doesn't have the tunnel's header is an ordinary datagram.
const (
	portNATTraversal = 4500
	portGRE          = 4754
	portVXLAN        = 4789
	portVXLANGPE     = 4790
	portGeneve       = 6081
	portMPLS         = 6635
	portVXLANLinux   = 8472
	portGTP          = 2152
)

// tunnelled decodes what a tunnel carries.
func (d *decoder) tunnelled(kind etherType, b []byte) {
	if !d.deeper() {
		return
	}
	d.tunnelEnds.add(d.src, d.dst)
	if kind == etherBridged {
		d.ethernet(b)
	} else {
		d.network(kind, b)
	}
}

// udpTunnel decodes b if it is a tunnel, and says whether it was.
// GTP-U, VXLAN and HEP have enough fixed bits to be known on any port.
func (d *decoder) udpTunnel(srcPort, dstPort uint16, b []byte) bool {
	if len(b) < 8 {
		return false
	}
	switch {
	case b[0]&0xf8 == 0x30 && b[1] == 0xff && (dstPort == portGTP || int(be16(b[2:]))+8 == len(b)+d.cut):
		d.gtp(b)
	case b[0]&0x7f == 0x08 && (dstPort == portVXLAN || dstPort == portVXLANLinux || be32(b)<<8 == 0 && looksLikeEthernet(b[8:])):
		d.path.push(layerVXLAN)
		d.tunnelled(etherBridged, b[8:])
	case string(b[:4]) == hepMagic:
		d.hepDatagram(b)
	case dstPort < portNATTraversal && srcPort != portNATTraversal:
		return false
	default:
		return d.portTunnel(srcPort, dstPort, b)
	}
	return true
}

// portTunnel decodes the tunnels that only their port gives away.
func (d *decoder) portTunnel(srcPort, dstPort uint16, b []byte) bool {
	switch {
	case dstPort == portGeneve && b[0]>>6 == 0 && b[1]&0x3f == 0:
		// RFC 8926 3.4. gopacket's offset is a byte, and wraps when the options are long.
		if length := 8 + int(b[0])*4; d.header(layerGeneve, b, length) {
			d.tunnelled(etherType(be16(b[2:])), b[length:])
		}
	case dstPort == portVXLANGPE && b[0]&0xfc == 0x0c && b[3] >= 1 && b[3] <= 3:
		d.path.push(layerVXLAN)
		d.tunnelled([]etherType{1: etherIPv4, 2: etherIPv6, 3: etherBridged}[b[3]], b[8:])
	case dstPort != portGRE && dstPort != portMPLS && dstPort != portNATTraversal && srcPort != portNATTraversal:
		return false
	case isText(b) && d.handler.Wants(b):
		return false
	case dstPort == portGRE && b[0]&0x4f == 0 && b[1] == 0: // RFC 8086
		d.gre(b)
	case dstPort == portMPLS && b[0]&0xc0 != 0x80: // RFC 7510; but RTP may use this port too
		d.tunnelled(etherMPLS, b)
	case (dstPort == portNATTraversal || srcPort == portNATTraversal) && be32(b) != 0: // RFC 3948; zero marks IKE
		d.path.push(layerUDPEncap)
		d.ipsec(b)
	default:
		return false
	}
	return true
}

// gtp reads a G-PDU (TS 29.281 5.1, 5.2).
func (d *decoder) gtp(b []byte) {
	const extensionFlag, optionalFlags = 0x04, 0x07
	length := 8
	if b[0]&optionalFlags != 0 {
		length = 12
	}
	// Each extension header starts with its length, and ends with the type of the next.
	for b[0]&extensionFlag != 0 && length < len(b) && b[length-1] != 0 {
		if b[length] == 0 {
			d.malformed(layerGTP)
			return
		}
		length += int(b[length]) * 4
	}
	if !d.header(layerGTP, b, length) || len(b) == length && d.cut == 0 {
		return
	}
	// A 5G session may carry Ethernet, or data with no structure at all.
	switch inner := b[length:]; {
	case looksLikeEthernet(inner) && ipLength(inner) != len(inner)+d.cut:
		d.tunnelled(etherBridged, inner)
	case len(inner) == 0 || inner[0]>>4 == 4 || inner[0]>>4 == 6:
		d.tunnelled(etherIPv4, inner)
	case d.cut > 0 && len(inner) < 20:
		d.short(layerGTP)
	}
}

func (d *decoder) gre(b []byte) {
	if err := d.greHeader.DecodeFromBytes(b, gopacket.NilDecodeFeedback); err != nil {
		d.short(layerGRE)
		return
	}
	d.path.push(layerGRE)
	switch kind, inner := etherType(d.greHeader.Protocol), d.greHeader.Payload; {
	case len(inner) == 0 && d.cut == 0: // a keep-alive, or a bare acknowledgement of PPTP
	case kind == etherERSPAN && !d.greHeader.SeqPresent: // type I has no header
		d.erspan(inner, 0, etherBridged)
	case kind == etherERSPAN:
		d.erspan(inner, 8, etherBridged)
	case kind == etherERSPAN3:
		d.erspan3(inner)
	default:
		d.tunnelled(kind, inner)
	}
}

// erspan3 reads type III of draft-foschiano-erspan, which may have a subheader, and may mirror bare IP.
func (d *decoder) erspan3(b []byte) {
	const frameTypeIP = 2
	length, kind := 12, etherBridged
	if len(b) >= length {
		if b[10]>>2&0x1f == frameTypeIP {
			kind = etherIPv4
		}
		length += 8 * int(b[11]&1)
	}
	d.erspan(b, length, kind)
}

func (d *decoder) erspan(b []byte, length int, kind etherType) {
	if d.header(layerERSPAN, b, length) {
		d.tunnelled(kind, b[length:])
	}
}
