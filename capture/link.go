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
	linkNull        input.LinkType = 0
	linkEthernet    input.LinkType = 1
	linkPPP         input.LinkType = 9
	linkRawBSD      input.LinkType = 12
	linkRawOpenBSD  input.LinkType = 14
	linkPPPSerial   input.LinkType = 50
	linkPPPoE       input.LinkType = 51
	linkRaw         input.LinkType = 101
	linkCiscoHDLC   input.LinkType = 104
	linkLoop        input.LinkType = 108
	linkSLL         input.LinkType = 113
	linkPktapApple  input.LinkType = 149
	linkPPPWithDir  input.LinkType = 204
	linkHDLCWithDir input.LinkType = 205
	linkMPLS        input.LinkType = 219
	linkIPv4        input.LinkType = 228
	linkIPv6        input.LinkType = 229
	linkNFLOG       input.LinkType = 239
	linkExported    input.LinkType = 252
	linkPktap       input.LinkType = 258
	linkSLL2        input.LinkType = 276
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
	etherWCCP       etherType = 0x883e
	etherMPLS       etherType = 0x8847
	etherMPLSMulti  etherType = 0x8848
	etherPPPoE      etherType = 0x8864
	etherQinQ       etherType = 0x88a8
	etherERSPAN     etherType = 0x88be
	etherLLDP       etherType = 0x88cc
	etherPBB        etherType = 0x88e7
	etherCMD        etherType = 0x8909 // Cisco MetaData
	etherVNTag      etherType = 0x8926
	etherNSH        etherType = 0x894f
	etherOldQinQ    etherType = 0x9100
	etherOldQinQAlt etherType = 0x9200
)

func (d *decoder) link(link input.LinkType, b []byte) {
	switch link {
	case linkEthernet:
		d.ethernet(b)
	case linkSLL:
		d.cooked(b, 14, 16)
	case linkSLL2:
		d.cooked(b, 0, 20)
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
	case linkPPPWithDir:
		d.ppp(b[min(1, len(b)):])
	case linkHDLCWithDir:
		d.framed(layerHDLC, b, 3, 5)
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

// cooked reads Linux's SLL and SLL2. A packet sent through a raw socket has the protocol ETH_P_ALL, and its own link header.
func (d *decoder) cooked(b []byte, typeAt, length int) {
	const protocolAll = 3
	if !d.header(layerSLL, b, length) {
		return
	}
	switch kind, inner := etherType(be16(b[typeAt:])), b[length:]; {
	case kind == protocolAll && ipLength(inner) == len(inner)+d.cut && len(inner) > 0:
		d.ip(inner)
	case kind == protocolAll && (looksLikeEthernet(inner) || d.cut > 0):
		d.ethernet(inner)
	default:
		d.network(kind, inner)
	}
}

// network follows an EtherType.
func (d *decoder) network(kind etherType, b []byte) {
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
		case etherLLDP:
		default:
			var tagged bool
			if kind, b, tagged = d.rareNetwork(kind, b); tagged {
				continue
			}
		}
		return
	}
}

// rareNetwork decodes the other EtherTypes, or returns what follows a tag. What can't carry IP, such as ARP, ends here.
func (d *decoder) rareNetwork(kind etherType, b []byte) (next etherType, rest []byte, tagged bool) {
	const snap = "\xaa\xaa\x03\x00\x00\x00" // RFC 1042
	l, length := layerLLC, 8
	switch {
	case kind == etherVNTag:
		l, length = layerVNTag, 6
	case kind == etherCMD:
		l = layerCMD
	case kind <= etherMaxLength && (hasPrefix(b, snap) || len(b) < length && d.cut > 0):
	default:
		if kind <= etherMaxLength && len(b) > 0 {
			d.unknown(b, "LLC address", uint16(b[0]))
		} else if !d.encapsulated(kind, b) {
			d.unknown(b, "EtherType", uint16(kind))
		}
		return 0, nil, false
	}
	if !d.header(l, b, length) {
		return 0, nil, false
	}
	return etherType(be16(b[length-2:])), b[length:], true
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
	default:
		d.unknown(b, "MPLS payload starting with", uint16(version))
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
	if len(b) >= 2 && b[0]&0x7f == 0x0f && b[1] == 0 { // these link types may hold Cisco HDLC too
		if d.deeper() {
			d.framed(layerHDLC, b, 2, 4)
		}
		return
	}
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
	default:
		d.unknown(rest, "PPP protocol", protocol)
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
