package capture

import "strings"

// Path is the encapsulation that a payload came through, outermost first. It is a small value with no pointers.
type Path struct {
	depth  uint8
	layers [31]layer
}

// String joins the layers as Wireshark does: "eth:vlan:ip:udp:gtp:ip:tcp".
func (p Path) String() string {
	names := make([]string, p.depth)
	for i := range names {
		names[i] = p.layers[i].String()
	}
	return strings.Join(names, ":")
}

// push adds a layer. A full Path keeps its outer layers and the innermost.
func (p *Path) push(l layer) {
	p.depth = min(p.depth+1, uint8(len(p.layers)))
	p.layers[p.depth-1] = l
}

type layer uint8

const (
	layerEthernet layer = iota
	layerVLAN
	layerLLC
	layerMPLS
	layerPPPoE
	layerPPP
	layerHDLC
	layerSLL
	layerNull
	layerRaw
	layerNFLOG
	layerPktap
	layerExported
	layerIPv4
	layerIPv6
	layerAH
	layerESP
	layerGRE
	layerERSPAN
	layerVXLAN
	layerGeneve
	layerGTP
	layerUDPEncap
	layerHEP
	layerVNTag
	layerCMD
	layerPBB
	layerNSH
	layerWCCP
	layerEtherIP
	layerL2TP
	layerTZSP
	layerTeredo
	layerTURN
	layerUDPLite
	layerUDP
	layerTCP
	layerSCTP
	layerTLS
	layerWebSocket
)

var layerNames = [...]string{
	layerEthernet: "eth", layerVLAN: "vlan", layerLLC: "llc", layerMPLS: "mpls", layerPPPoE: "pppoes", layerPPP: "ppp",
	layerHDLC: "chdlc", layerSLL: "sll", layerNull: "null", layerRaw: "raw", layerNFLOG: "nflog", layerPktap: "pktap",
	layerExported: "exported_pdu", layerIPv4: "ip", layerIPv6: "ipv6", layerAH: "ah", layerESP: "esp", layerGRE: "gre",
	layerERSPAN: "erspan", layerVXLAN: "vxlan", layerGeneve: "geneve", layerGTP: "gtp", layerUDPEncap: "udpencap",
	layerHEP: "hep", layerUDP: "udp", layerTCP: "tcp", layerSCTP: "sctp", layerTLS: "tls", layerWebSocket: "websocket",
	layerVNTag: "vntag", layerCMD: "cmd", layerPBB: "ieee8021ah", layerNSH: "nsh", layerWCCP: "wccp", layerEtherIP: "etherip",
	layerL2TP: "l2tp", layerTZSP: "tzsp", layerTeredo: "teredo", layerTURN: "turnchannel", layerUDPLite: "udplite",
}

func (l layer) String() string { return layerNames[l] }
