package capture

import "github.com/gopacket/gopacket"

// tunnelled decodes what a tunnel carries.
func (d *decoder) tunnelled(kind etherType, b []byte) {
	if !d.deeper() {
		return
	}
	if d.src != nil {
		d.tunnelEnds.add(d.src, d.dst)
	}
	if kind == etherBridged {
		d.ethernet(b)
	} else {
		d.network(kind, b)
	}
}

// shim steps over a tunnel's header of a known length.
func (d *decoder) shim(l layer, b []byte, length int, kind etherType) {
	if d.header(l, b, length) {
		d.tunnelled(kind, b[length:])
	}
}

// nextProtocol translates the numbers of VXLAN-GPE and NSH (RFC 8300 2.2).
func nextProtocol(n byte) etherType {
	if kinds := [...]etherType{1: etherIPv4, 2: etherIPv6, 3: etherBridged, 4: etherNSH, 5: etherMPLS}; int(n) < len(kinds) {
		return kinds[n]
	}
	return 0
}

// encapsulated follows the EtherTypes that begin a tunnel, and says whether kind was one.
func (d *decoder) encapsulated(kind etherType, b []byte) bool {
	switch {
	case kind == etherBridged:
		d.tunnelled(kind, b)
	case kind == etherERSPAN:
		d.erspan(b, false)
	case kind == etherERSPAN3:
		d.erspan3(b)
	case kind == etherPBB: // IEEE 802.1ah
		d.shim(layerPBB, b, 4, etherBridged)
	case kind == etherNSH && len(b) < 8:
		d.short(layerNSH)
	case kind == etherNSH:
		d.shim(layerNSH, b, int(b[1]&0x3f)*4, nextProtocol(b[3]))
	case kind == etherWCCP && len(b) > 0 && b[0]>>4 == 4:
		d.ip(b)
	case kind == etherWCCP: // version 2 adds a redirect header
		if d.header(layerWCCP, b, 4) {
			d.ip(b[4:])
		}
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
	default:
		d.unknown(inner, "GTP payload starting with", uint16(inner[0]))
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
	case kind == etherERSPAN:
		d.erspan(inner, d.greHeader.SeqPresent)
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
	d.shim(layerERSPAN, b, length, kind)
}

// erspan reads type I, which has no header, or the type that the header's version names.
// A GRE sequence number promises a header, but some senders have one without it.
func (d *decoder) erspan(b []byte, sequenced bool) {
	const versionII, versionIII, lengthII, lengthIII = 1, 2, 8, 12
	guess := !sequenced && !looksLikeEthernet(b) && len(b) > lengthIII
	switch {
	case sequenced && len(b) > 0 && b[0]>>4 == versionIII, guess && b[0]>>4 == versionIII && looksLikeEthernet(b[lengthIII:]):
		d.erspan3(b)
	case sequenced, guess && b[0]>>4 == versionII && looksLikeEthernet(b[lengthII:]):
		d.shim(layerERSPAN, b, lengthII, etherBridged)
	default:
		d.shim(layerERSPAN, b, 0, etherBridged)
	}
}
