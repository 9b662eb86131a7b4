// Package link reads the link layers, from a packet's link type to its first IP header or tunnel.
package link

import (
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
)

// Link types, from tcpdump.org/linktypes.html.
const (
	typeNull        input.LinkType = 0
	typeEthernet    input.LinkType = 1
	typePPP         input.LinkType = 9
	typeRawBSD      input.LinkType = 12
	typeRawOpenBSD  input.LinkType = 14
	typePPPSerial   input.LinkType = 50
	typePPPoE       input.LinkType = 51
	typeRaw         input.LinkType = 101
	typeCiscoHDLC   input.LinkType = 104
	typeWLAN        input.LinkType = 105
	typeLoop        input.LinkType = 108
	typeSLL         input.LinkType = 113
	typePrism       input.LinkType = 119
	typeRadiotap    input.LinkType = 127
	typeUser0       input.LinkType = 147
	typeUser2       input.LinkType = 149 // PKTAP on macOS, and radio MAC from srsRAN
	typeUser15      input.LinkType = 162
	typeAVS         input.LinkType = 163
	typePPI         input.LinkType = 192
	typePPPWithDir  input.LinkType = 204
	typeHDLCWithDir input.LinkType = 205
	typeMPLS        input.LinkType = 219
	typeIPv4        input.LinkType = 228
	typeIPv6        input.LinkType = 229
	typeNFLOG       input.LinkType = 239
	typeExported    input.LinkType = 252
	typePktap       input.LinkType = 258
	typeSLL2        input.LinkType = 276
)

// Decoders are those of the link layers that another layer may announce.
var Decoders = map[layer.ID]packet.Decoder{
	layer.Ethernet: ethernet, layer.VLAN: vlan, layer.VNTag: vnTag, layer.CiscoMetaData: ciscoMetaData, layer.LLC: llc,
	layer.MPLS: mpls, layer.PPPoE: pppoe, layer.PPP: ppp, layer.WLAN: wlan, layer.Radiotap: radiotap, layer.QMAP: qmap,
}

// Decode reads the first header of a frame.
func Decode(c *packet.Cursor, link input.LinkType, b []byte) (layer.ID, []byte) {
	switch link {
	case typeEthernet:
		return typed(c, layer.Ethernet, b, ethernetLen)
	case typeSLL:
		return cooked(c, b, 14, 16)
	case typeSLL2:
		return cooked(c, b, 0, 20)
	case typeRaw, typeRawBSD, typeRawOpenBSD:
		return c.Skip(layer.Raw, b, 0, layer.IP)
	case typeIPv4, typeIPv6:
		return layer.IP, b
	case typeNull, typeLoop:
		// The address family has either byte order and a number per system; the IP version says the same.
		return c.Skip(layer.Null, b, 4, layer.IP)
	case typePPP, typePPPSerial:
		return layer.PPP, b
	case typePPPWithDir:
		return layer.PPP, b[min(1, len(b)):]
	case typeCiscoHDLC:
		return typed(c, layer.HDLC, b, 4)
	case typeHDLCWithDir:
		return typed(c, layer.HDLC, b, 5)
	case typePPPoE:
		return layer.PPPoE, b
	case typeMPLS:
		return layer.MPLS, b
	case typeWLAN:
		return layer.WLAN, b
	case typeRadiotap:
		return layer.Radiotap, b
	case typePrism, typeAVS:
		return prism(c, b)
	case typePPI:
		return ppi(c, b)
	case typeNFLOG:
		return nflog(c, b)
	case typePktap:
		return pktap(c, b)
	case typeExported:
		return layer.Exported, b
	}
	return other(c, link, b)
}
