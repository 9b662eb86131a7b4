package capture

// Registered UDP ports. A datagram on one that doesn't have the tunnel's header is an ordinary datagram.
const (
	portL2TP         = 1701
	portGTP          = 2152
	portGTPv0        = 3386
	portTeredo       = 3544
	portNATTraversal = 4500
	portGRE          = 4754
	portVXLAN        = 4789
	portVXLANGPE     = 4790
	portGeneve       = 6081
	portMPLS         = 6635
	portVXLANLinux   = 8472
	portSCTP         = 9899
	portTZSP         = 37008
)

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
	case isRTP(b) && srcPort != portNATTraversal && dstPort != portNATTraversal && srcPort != portSCTP && dstPort != portSCTP &&
		dstPort != portGRE: // no other header can start so
		return false
	default:
		return isTunnelPort(dstPort) && d.portTunnel(dstPort, b) ||
			isTunnelPort(srcPort) && srcPort != portGRE && srcPort != portMPLS && d.portTunnel(srcPort, b)
	}
	return true
}

func isTunnelPort(port uint16) bool {
	switch port {
	case portL2TP, portGTPv0, portTeredo, portNATTraversal, portGRE, portVXLANGPE, portGeneve, portMPLS, portSCTP, portTZSP:
		return true
	}
	return false
}

// portTunnel decodes the tunnels that only their port gives away.
func (d *decoder) portTunnel(port uint16, b []byte) bool {
	switch {
	case isText(b) && d.handler.Wants(b):
		return false
	case port == portGeneve && b[0]>>6 == 0 && b[1]&0x3f == 0 && etherType(be16(b[2:])) > etherMaxLength:
		// RFC 8926 3.4. gopacket's offset is a byte, and wraps when the options are long.
		d.shim(layerGeneve, b, 8+int(b[0])*4, etherType(be16(b[2:])))
	case port == portVXLANGPE && b[0]&0xfc == 0x0c:
		d.shim(layerVXLAN, b, 8, nextProtocol(b[3]))
	case port == portGRE && b[0]&0x4f == 0 && b[1] == 0: // RFC 8086
		d.gre(b)
	case port == portMPLS && !isRTP(b): // RFC 7510
		d.tunnelled(etherMPLS, b)
	case port == portNATTraversal && d.isESP(b):
		d.path.push(layerUDPEncap)
		d.ipsec(b, b[0]&0xfe == 0x80)
	case port == portSCTP && d.isSCTP(b): // RFC 6951
		d.sctp(b)
	default:
		return d.rareTunnel(port, b)
	}
	return true
}

func (d *decoder) rareTunnel(port uint16, b []byte) bool {
	switch {
	case port == portGTPv0 && b[0]&0xf0 == 0x10 && b[1] == 0xff: // GSM 09.60 6
		d.shim(layerGTP, b, 20, etherIPv4)
	case port == portL2TP && b[0]&0xb4 == 0 && b[1] == 2:
		d.l2tp(b)
	case port == portL2TP && be16(b) == 3:
		d.unknown(b, "L2TP version", 3)
	case port == portTZSP && b[0] == 1 && b[1] <= 1:
		d.tzsp(b)
	case port == portTeredo:
		return d.teredo(b)
	default:
		return false
	}
	return true
}

// isRTP says that b has the version of RTP and RTCP, which may use any port.
func isRTP(b []byte) bool { return b[0]&0xc0 == 0x80 }

// isESP tells RFC 3948 from IKE, which starts with zeros, and from such media as can be told: ESP ends on a multiple of 4.
func (d *decoder) isESP(b []byte) bool {
	return be32(b) != 0 && (!isRTP(b) || (len(b)+d.cut)%4 == 0 && !d.handler.Wants(b))
}

// isSCTP checks the length of the first chunk, and that it is one that may come before DATA.
func (d *decoder) isSCTP(b []byte) bool {
	const lastCommonChunk = 15
	if len(b) < 16 {
		return d.cut > 0
	}
	length := int(be16(b[14:]))
	return (len(b)+d.cut)%4 == 0 && length >= 4 && 12+length <= len(b)+d.cut && (b[12] <= lastCommonChunk || b[12] == chunkInterleaved)
}

// l2tp reads a data message (RFC 2661 3.1).
func (d *decoder) l2tp(b []byte) {
	const lengthFlag, sequenceFlag, offsetFlag = 0x40, 0x08, 0x02
	length := 6
	if b[0]&lengthFlag != 0 {
		length += 2
	}
	if b[0]&sequenceFlag != 0 {
		length += 4
	}
	if b[0]&offsetFlag != 0 {
		if length += 2; length <= len(b) {
			length += int(be16(b[length-2:]))
		}
	}
	d.shim(layerL2TP, b, length, etherPPP)
}

// tzsp reads the TaZmen Sniffer Protocol, in which MikroTik routers mirror packets.
func (d *decoder) tzsp(b []byte) {
	const encapsulationEthernet, tagPadding, tagEnd = 1, 0, 1
	if encapsulation := be16(b[2:]); encapsulation != encapsulationEthernet {
		d.unknown(b, "TZSP encapsulation", encapsulation)
		return
	}
	at := 4
	for ; at < len(b) && b[at] != tagEnd; at++ {
		if b[at] != tagPadding && at+1 < len(b) {
			at += 1 + int(b[at+1])
		}
	}
	d.shim(layerTZSP, b, at+1, etherBridged)
}

// teredo reads RFC 4380 5.1.1. Only router discovery has an authentication header.
func (d *decoder) teredo(b []byte) bool {
	const originLen = 8
	length := 0
	if be16(b) == 0 {
		length = originLen
	}
	inner := b[length:]
	if len(inner) < ipv6HeaderLen && d.cut == 0 || len(inner) > 0 && inner[0]>>4 != 6 {
		return false
	}
	d.shim(layerTeredo, b, length, etherIPv6)
	return true
}

// channelData returns what a TURN ChannelData message carries (RFC 8656 12.4), and anything else as it is. It is known on any port.
func (d *decoder) channelData(b []byte) []byte {
	if len(b) <= 4 || b[0]&0xc0 != 0x40 {
		return b
	}
	length, size := 4+int(be16(b[2:])), len(b)+d.cut
	if size != length && size != pad4(length) || isText(b) && d.handler.Wants(b) {
		return b
	}
	d.path.push(layerTURN)
	return d.trim(b, length)[4:]
}
