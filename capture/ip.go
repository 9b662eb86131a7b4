package capture

import (
	"locsniff/capture/internal/esp"
	"locsniff/internal/anomaly"
)

type ipProtocol uint8

const (
	protocolHopByHop    ipProtocol = 0
	protocolIPv4        ipProtocol = 4
	protocolTCP         ipProtocol = 6
	protocolUDP         ipProtocol = 17
	protocolIPv6        ipProtocol = 41
	protocolRouting     ipProtocol = 43
	protocolFragment    ipProtocol = 44
	protocolGRE         ipProtocol = 47
	protocolESP         ipProtocol = 50
	protocolAH          ipProtocol = 51
	protocolICMP        ipProtocol = 1
	protocolICMPv6      ipProtocol = 58
	protocolDestination ipProtocol = 60
	protocolEtherIP     ipProtocol = 97
	protocolSCTP        ipProtocol = 132
	protocolUDPLite     ipProtocol = 136
	protocolMPLS        ipProtocol = 137
	protocolEthernet    ipProtocol = 143 // SRv6
)

const ipv4HeaderLen, ipv6HeaderLen = 20, 40

func (d *decoder) ip(b []byte) {
	switch {
	case len(b) == 0:
		d.short(layerIPv4)
	case b[0]>>4 == 4:
		d.ipv4(b)
	case b[0]>>4 == 6:
		d.ipv6(b)
	default:
		d.malformed(layerIPv4)
	}
}

// ipLength returns the length that an IP packet states for itself, or 0.
func ipLength(b []byte) int {
	switch {
	case len(b) < ipv4HeaderLen:
		return 0
	case b[0]>>4 == 4:
		return int(be16(b[2:]))
	}
	return ipv6HeaderLen + int(be16(b[4:]))
}

func (d *decoder) ipv4(b []byte) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	headerLen := int(b[0]&0x0f) * 4
	if !d.header(layerIPv4, b, max(headerLen, ipv4HeaderLen)) {
		return
	}
	length := int(be16(b[2:]))
	if length == 0 { // segmentation offload leaves it to the network card
		length = len(b) + d.cut
	}
	if headerLen < ipv4HeaderLen || length < headerLen {
		d.malformed(layerIPv4)
		return
	}
	d.src, d.dst = b[12:16], b[16:20]
	protocol, payload := ipProtocol(b[9]), d.trim(b, length)[headerLen:]
	if field := be16(b[6:]); field&(moreFragments|offsetMask) != 0 {
		d.fragment(uint32(be16(b[4:])), protocol, fragment{offset: int(field&offsetMask) * 8, last: field&moreFragments == 0, data: payload})
		return
	}
	d.transport(protocol, payload)
}

func (d *decoder) ipv6(b []byte) {
	const noNextHeader = 59
	if !d.header(layerIPv6, b, ipv6HeaderLen) {
		return
	}
	length := int(be16(b[4:]))
	if length == 0 && b[6] != noNextHeader { // offload, or a jumbogram
		length = len(b) + d.cut - ipv6HeaderLen
	}
	d.src, d.dst = b[8:24], b[24:40]
	d.transport(ipProtocol(b[6]), d.trim(b[ipv6HeaderLen:], length))
}

// transport follows a protocol number. ICMP ends here, so the packets that it quotes are never delivered.
func (d *decoder) transport(protocol ipProtocol, b []byte) {
	if d.probed != nil {
		*d.probed = d.suspects()
	}
	switch protocol {
	case protocolUDP:
		d.udp(layerUDP, b)
	case protocolUDPLite:
		d.udp(layerUDPLite, b)
	case protocolTCP:
		d.tcp(b)
	case protocolSCTP:
		d.sctp(b)
	case protocolESP:
		d.ipsec(b, false)
	case protocolGRE:
		d.gre(b)
	case protocolIPv4, protocolIPv6:
		d.tunnelled(etherIPv4, b)
	case protocolMPLS:
		d.tunnelled(etherMPLS, b)
	case protocolEthernet:
		d.tunnelled(etherBridged, b)
	case protocolHopByHop, protocolRouting, protocolDestination, protocolAH, protocolFragment:
		d.extensions(protocol, b)
	case protocolEtherIP: // RFC 3378
		d.shim(layerEtherIP, b, 2, etherBridged)
	case protocolICMP, protocolICMPv6:
	default:
		d.unknown(b, "IP protocol", uint16(protocol))
	}
}

// extensions steps over IPv6 extension headers (RFC 8200 4) and the authentication header (RFC 4302).
func (d *decoder) extensions(protocol ipProtocol, b []byte) {
	for {
		length := 8
		switch protocol {
		case protocolHopByHop, protocolRouting, protocolDestination, protocolAH, protocolFragment:
		default:
			d.transport(protocol, b)
			return
		}
		if len(b) >= length && protocol == protocolAH {
			d.path.push(layerAH)
			length += int(b[1]) * 4
		} else if len(b) >= length && protocol != protocolFragment {
			length += int(b[1]) * 8
		}
		if len(b) < length {
			d.short(layerIPv6)
			return
		}
		if field := be16(b[2:]) &^ 6; protocol == protocolFragment && field != 0 {
			d.fragment(be32(b[4:]), ipProtocol(b[0]), fragment{offset: int(field &^ 1), last: field&1 == 0, data: b[length:]})
			return
		}
		protocol, b = ipProtocol(b[0]), b[length:]
	}
}

// ipsec opens ESP. What may be RTP is taken for it only once its SPI comes again, since RTP has a counter there.
func (d *decoder) ipsec(b []byte, mayBeRTP bool) {
	if !d.header(layerESP, b, 8) || d.probed != nil {
		return
	}
	if d.cut > 0 {
		d.note(anomaly.PacketSnapped, "", "an ESP packet can't be read without its trailer")
		d.lost(d.suspects(), SnapLength)
		return
	}
	inner, verdict := d.esp.Open(address(d.src), address(d.dst), b)
	if mayBeRTP && verdict.Result != esp.Opened && !verdict.Recurs {
		return
	}
	if verdict.Result != esp.Opened {
		kind, subject := anomaly.ESPNoKey, ""
		if verdict.Result == esp.WrongKey {
			kind, subject = anomaly.ESPWrongKey, verdict.SPI
		}
		d.note(kind, subject, verdict.Detail)
		d.lost(d.suspects(), Undecryptable)
		return
	}
	if protocol := ipProtocol(inner.Protocol); protocol == protocolIPv4 || protocol == protocolIPv6 {
		d.tunnelled(etherIPv4, inner.Data)
	} else if d.deeper() {
		d.transport(protocol, inner.Data)
	}
}
