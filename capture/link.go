package capture

import (
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// Link types, from tcpdump.org/linktypes.html.
const (
	linkNull       input.LinkType = 0
	linkEthernet   input.LinkType = 1
	linkPPP        input.LinkType = 9
	linkRawBSD     input.LinkType = 12
	linkRawOpenBSD input.LinkType = 14
	linkPPPSerial  input.LinkType = 50
	linkPPPoE      input.LinkType = 51
	linkRaw        input.LinkType = 101
	linkCiscoHDLC  input.LinkType = 104
	linkLoop       input.LinkType = 108
	linkSLL        input.LinkType = 113
	linkPktapApple input.LinkType = 149
	linkMPLS       input.LinkType = 219
	linkIPv4       input.LinkType = 228
	linkIPv6       input.LinkType = 229
	linkNFLOG      input.LinkType = 239
	linkExported   input.LinkType = 252
	linkPktap      input.LinkType = 258
	linkSLL2       input.LinkType = 276
)

type etherType uint16

const (
	etherMaxLength  etherType = 1500 // up to here the field is an IEEE 802.3 length
	etherIPv4       etherType = 0x0800
	etherERSPAN3    etherType = 0x22eb
	etherBridged    etherType = 0x6558
	etherVLAN       etherType = 0x8100
	etherIPv6       etherType = 0x86dd
	etherPPP        etherType = 0x880b
	etherMPLS       etherType = 0x8847
	etherMPLSMulti  etherType = 0x8848
	etherPPPoE      etherType = 0x8864
	etherQinQ       etherType = 0x88a8
	etherERSPAN     etherType = 0x88be
	etherOldQinQ    etherType = 0x9100
	etherOldQinQAlt etherType = 0x9200
)

func (d *decoder) link(link input.LinkType, b []byte) {
	switch link {
	case linkEthernet:
		d.ethernet(b)
	case linkSLL:
		d.framed(layerSLL, b, 14, 16)
	case linkSLL2:
		d.framed(layerSLL, b, 0, 20)
	case linkCiscoHDLC:
		d.framed(layerHDLC, b, 2, 4)
	case linkRaw, linkRawBSD, linkRawOpenBSD:
		d.path.push(layerRaw)
		d.ip(b)
	case linkIPv4, linkIPv6:
		d.ip(b)
	case linkNull, linkLoop:
		// The address family has either byte order and a number per system; the IP version says the same.
		if d.header(layerNull, b, 4) {
			d.ip(b[4:])
		}
	case linkPPP, linkPPPSerial:
		d.ppp(b)
	case linkPPPoE:
		d.network(etherPPPoE, b)
	case linkMPLS:
		d.mpls(b)
	case linkNFLOG:
		d.nflog(b)
	case linkPktap, linkPktapApple:
		d.pktap(b)
	case linkExported:
		d.exportedPDU(b)
	default:
		d.note(anomaly.UnknownLinkType, linkName(link), "")
	}
}

func linkName(link input.LinkType) string {
	name := layers.LinkType(link).String()
	if link >= 147 && link <= 162 {
		name = fmt.Sprint("USER", link-147)
	}
	if name == "UnknownLinkType" {
		return fmt.Sprint("link type ", link)
	}
	return fmt.Sprintf("link type %d, %s", link, name)
}

func (d *decoder) ethernet(b []byte) { d.framed(layerEthernet, b, 12, 14) }

// framed reads a header of a fixed length that has an EtherType.
func (d *decoder) framed(l layer, b []byte, typeAt, length int) {
	if d.header(l, b, length) {
		d.network(etherType(be16(b[typeAt:])), b[length:])
	}
}

// network follows an EtherType. What can't carry IP, such as ARP, ends here.
func (d *decoder) network(kind etherType, b []byte) {
	const snap = "\xaa\xaa\x03\x00\x00\x00" // RFC 1042
	for {
		switch kind {
		case etherIPv4, etherIPv6:
			d.ip(b)
		case etherVLAN, etherQinQ, etherOldQinQ, etherOldQinQAlt:
			if d.header(layerVLAN, b, 4) {
				kind, b = etherType(be16(b[2:])), b[4:]
				continue
			}
		case etherMPLS, etherMPLSMulti:
			d.mpls(b)
		case etherPPPoE:
			if d.header(layerPPPoE, b, 6) {
				d.ppp(b[6:])
			}
		case etherPPP:
			d.ppp(b)
		default:
			if kind <= etherMaxLength && len(b) < 8 && d.cut > 0 {
				d.short(layerLLC)
			} else if kind <= etherMaxLength && len(b) >= 8 && string(b[:6]) == snap {
				d.path.push(layerLLC)
				kind, b = etherType(be16(b[6:])), b[8:]
				continue
			}
		}
		return
	}
}

// mpls reads a label stack (RFC 3032). It doesn't name its payload, so the first nibble has to (RFC 4928).
func (d *decoder) mpls(b []byte) {
	for bottom := false; !bottom; b = b[4:] {
		if len(b) < 5 {
			d.short(layerMPLS)
			return
		}
		bottom = b[2]&1 != 0
	}
	d.path.push(layerMPLS)
	switch version := b[0] >> 4; {
	case (version == 4 || version == 6) && (ipLength(b) == len(b)+d.cut || !looksLikeEthernet(b)):
		d.ip(b)
	case !d.deeper():
	case version == 0 && len(b) > 4 && looksLikeEthernet(b[4:]): // a pseudowire's control word, RFC 4448
		d.ethernet(b[4:])
	case looksLikeEthernet(b):
		d.ethernet(b)
	case d.cut > 0 && len(b) < 20:
		d.short(layerMPLS)
	}
}

func looksLikeEthernet(b []byte) bool {
	if len(b) < 15 {
		return false
	}
	switch etherType(be16(b[12:])) {
	case etherIPv4:
		return b[14]>>4 == 4
	case etherIPv6:
		return b[14]>>4 == 6
	case etherVLAN, etherQinQ, etherOldQinQ, etherMPLS, etherPPPoE:
		return true
	}
	return false
}

// ppp reads RFC 1661, with or without the address and control fields and a compressed protocol field.
func (d *decoder) ppp(b []byte) {
	const protocolIPv4, protocolIPv6, protocolMPLS = 0x21, 0x57, 0x281
	if len(b) >= 2 && b[0] == 0xff && b[1] == 0x03 {
		b = b[2:]
	}
	if !d.header(layerPPP, b, 2) {
		return
	}
	protocol, rest := be16(b), b[2:]
	if b[0]&1 != 0 {
		protocol, rest = uint16(b[0]), b[1:]
	}
	switch protocol {
	case protocolIPv4, protocolIPv6:
		d.ip(rest)
	case protocolMPLS:
		d.mpls(rest)
	}
}

// nflog finds the packet among the attributes of Linux's NFLOG, which are in the writer's byte order.
func (d *decoder) nflog(b []byte) {
	const attributePayload = 9
	if !d.header(layerNFLOG, b, 8) {
		return
	}
	var order binary.ByteOrder = binary.LittleEndian
	if b[4] == 0 { // the first attribute is short
		order = binary.BigEndian
	}
	for b = b[4:]; len(b) >= 4; {
		if order.Uint16(b[2:]) == attributePayload {
			d.ip(b[4:])
			return
		}
		b = b[min(pad4(max(int(order.Uint16(b)), 4)), len(b)):]
	}
	if d.cut > 0 {
		d.short(layerNFLOG)
	}
}

// pktap reads the header that macOS puts before packets of several interfaces and of a tethered iPhone.
func (d *decoder) pktap(b []byte) {
	if !d.header(layerPktap, b, 12) || !d.deeper() {
		return
	}
	if length := binary.LittleEndian.Uint32(b); uint64(length) <= uint64(len(b)) {
		d.link(input.LinkType(binary.LittleEndian.Uint32(b[8:])), b[length:])
	} else {
		d.short(layerPktap)
	}
}
