package rig

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Encapsulation is a packet inside a link or tunnel.
type Encapsulation struct {
	Name   string
	Link   layers.LinkType
	Packet []byte
	Path   string // before the final "ip:udp"
}

// Encapsulations wraps an IPv4 packet in each link and tunnel. Headers that gopacket can't write are given as bytes.
func Encapsulations(ip []byte) []Encapsulation {
	const ether, raw, v4 = layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.EthernetTypeIPv4
	frame := InEthernet(ip)
	outer := func(protocol layers.IPProtocol, b []byte, headers ...gopacket.SerializableLayer) []byte {
		return Serialize(b, append([]gopacket.SerializableLayer{IPHeader(ENB, Gateway, protocol)}, headers...)...)
	}
	gre := func(h layers.GRE, b []byte) []byte { return outer(layers.IPProtocolGRE, b, &h) }
	mpls := func(b []byte) []byte {
		return Serialize(b, EthernetHeader(layers.EthernetTypeMPLSUnicast), &layers.MPLS{Label: 16}, &layers.MPLS{Label: 17, StackBottom: true})
	}
	ppp := &layers.PPP{PPPType: layers.PPPTypeIPv4}
	v6 := netip.MustParseAddrPort("[2001:db8::1]:0")
	offloaded := slices.Clone(ip)
	binary.BigEndian.PutUint16(offloaded[2:], 0)
	gtp := InGTP(ip)[28:]
	snap := Prefixed("\xaa\xaa\x03\x00\x00\x00\x08\x00", ip)
	wlan := Serialize(snap, &layers.Dot11{Type: layers.Dot11TypeData, Flags: layers.Dot11FlagsToDS})
	length := func(n int) string { return string(binary.BigEndian.AppendUint16(nil, uint16(n))) }
	const qmap = "\x00\x00\x02\x07\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xf9"
	return []Encapsulation{
		{"802.11", 105, wlan, "wlan:llc"},
		{"802.11 with FCS, behind radiotap", 127, Join([]byte("\x00\x00\x19\x00\x03\x00\x00\x80"+Zeros(16)+"\x10"), wlan, []byte("FCS!")), "radiotap:wlan:llc"},
		{"802.11 with QoS and padding", 127, Prefixed("\x00\x00\x09\x00\x02\x00\x00\x00\x20\x88\x02"+Zeros(26), snap), "radiotap:wlan:llc"},
		{"802.11 with four addresses and HT Control", 105, Prefixed("\x88\x83"+Zeros(34), snap), "wlan:llc"},
		{"802.11 aggregate", 105, Prefixed("\x88\x01"+Zeros(22)+"\x80\x00"+Zeros(12)+length(len(snap)), snap), "wlan:llc"},
		{"802.11 behind AVS", 163, Prefixed("\x80\x21\x10\x01\x00\x00\x00\x40"+Zeros(56), wlan), "prism:wlan:llc"},
		{"802.11 behind PPI", 192, Prefixed("\x00\x00\x08\x00\x69\x00\x00\x00", wlan), "ppi:wlan:llc"},
		{"qmap", layers.LinkTypeLinuxSLL, Prefixed(qmap+"\x00\x01"+length(len(ip)), ip), "sll:qmap"},
		{"qmap 5", layers.LinkTypeLinuxSLL, Prefixed(qmap+"\x40\x01"+length(len(ip))+"\x04\x80\x00\x00", ip), "sll:qmap"},
		{"pktap on macOS", 149, Prefixed("\x6c\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00"+Zeros(96), frame), "pktap:eth"},
		{"bare gtp", 156, gtp, "gtp"},
		{"exported gtp", 252, Prefixed("\x00\x0c\x00\x04gtp\x00"+Zeros(4), gtp), "exported_pdu:gtp"},
		{"exported ip as a user link type", 150, Prefixed("\x00\x0c\x00\x04ip\x00\x00"+Zeros(4), ip), "exported_pdu"},
		{"pdcp with 12 bits", raw, InGTP(Prefixed("\x80\x45", ip)), "raw:ip:udp:gtp:pdcp"},
		{"pdcp with 18 bits, SDAP and MAC-I", raw, InGTP(Join([]byte("\x80\x00\x01\x09"), ip, []byte("MACI"))), "raw:ip:udp:gtp:pdcp"},
		{"ethernet with FCS", ether, Join(frame, []byte("FCS!")), "eth"},
		{"offload", ether, InEthernet(offloaded), "eth"},
		{"qinq", ether, Serialize(ip, EthernetHeader(layers.EthernetTypeQinQ), &layers.Dot1Q{Type: layers.EthernetTypeDot1Q}, &layers.Dot1Q{Type: v4}), "eth:vlan:vlan"},
		{"snap", ether, Serialize(ip, EthernetHeader(layers.EthernetTypeLLC), &layers.LLC{DSAP: 0xaa, SSAP: 0xaa, Control: 3}, &layers.SNAP{OrganizationalCode: make([]byte, 3), Type: v4}), "eth:llc"},
		{"mpls", ether, mpls(ip), "eth:mpls"},
		{"pseudowire", ether, mpls(frame), "eth:mpls:eth"},
		{"pseudowire with control word", ether, mpls(Prefixed(Zeros(4), frame)), "eth:mpls:eth"},
		{"pppoe", ether, Serialize(ip, EthernetHeader(layers.EthernetTypePPPoESession), &layers.PPPoE{Version: 1, Type: 1}, ppp), "eth:pppoes:ppp"},
		{"ppp", layers.LinkTypePPP, Prefixed("\xff\x03", Serialize(ip, ppp)), "ppp"},
		{"ppp compressed", layers.LinkTypePPP, Prefixed("\x21", ip), "ppp"},
		{"cisco hdlc", layers.LinkTypeC_HDLC, Prefixed("\x0f\x00\x08\x00", ip), "chdlc"},
		{"sll", layers.LinkTypeLinuxSLL, Prefixed("\x00\x00\x00\x01\x00\x06"+Zeros(8)+"\x08\x00", ip), "sll"},
		{"sll2", layers.LinkTypeLinuxSLL2, Prefixed("\x08\x00"+Zeros(6)+"\x00\x01\x00\x06"+Zeros(8), ip), "sll"},
		{"null", layers.LinkTypeNull, Serialize(ip, &layers.Loopback{Family: layers.ProtocolFamilyIPv4}), "null"},
		{"loop", layers.LinkTypeLoop, Prefixed("\x00\x00\x00\x02", ip), "null"},
		{"nflog", 239, Prefixed("\x02\x00\x00\x00\x05\x00\x0a\x00"+Zeros(4)+string(binary.LittleEndian.AppendUint16(nil, uint16(4+len(ip))))+"\x09\x00", ip), "nflog"},
		{"pktap", 258, Prefixed("\x6c\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00"+Zeros(96), frame), "pktap:eth"},
		{"exported ip", 252, Prefixed("\x00\x0c\x00\x04ip\x00\x00"+Zeros(4), ip), "exported_pdu"},
		{"ip in ip", layers.LinkTypeIPv4, outer(layers.IPProtocolIPv4, ip), "ip"},
		{"ip in ipv6 with options", layers.LinkTypeIPv6, Serialize(Prefixed("\x04\x00\x01\x04"+Zeros(4), ip), IPHeader(v6, v6, layers.IPProtocolIPv6Destination)), "ipv6"},
		{"ah", raw, outer(layers.IPProtocolAH, Prefixed("\x04\x04"+Zeros(22), ip)), "raw:ip:ah"},
		{"gre", raw, gre(layers.GRE{Protocol: v4, KeyPresent: true, ChecksumPresent: true, SeqPresent: true}, ip), "raw:ip:gre"},
		{"gre bridge", raw, gre(layers.GRE{Protocol: layers.EthernetTypeTransparentEthernetBridging}, frame), "raw:ip:gre:eth"},
		{"gre in udp", raw, ToPort(4754, Serialize(ip, &layers.GRE{Protocol: v4})), "raw:ip:udp:gre"},
		{"mpls in udp", raw, ToPort(6635, Serialize(ip, &layers.MPLS{Label: 16, StackBottom: true})), "raw:ip:udp:mpls"},
		{"erspan I", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN}, frame), "raw:ip:gre:erspan:eth"},
		{"erspan II", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN, SeqPresent: true}, Serialize(frame, &layers.ERSPANII{Version: 1})), "raw:ip:gre:erspan:eth"},
		{"erspan III with subheader", raw, gre(layers.GRE{Protocol: 0x22eb, SeqPresent: true}, Prefixed("\x20"+Zeros(10)+"\x01"+Zeros(8), frame)), "raw:ip:gre:erspan:eth"},
		{"vxlan", raw, ToPort(4789, Serialize(frame, &layers.VXLAN{ValidIDFlag: true, VNI: 9})), "raw:ip:udp:vxlan:eth"},
		{"vxlan on another port", raw, ToPort(250, Serialize(frame, &layers.VXLAN{ValidIDFlag: true, VNI: 9})), "raw:ip:udp:vxlan:eth"},
		{"vxlan-gpe", raw, ToPort(4790, Prefixed("\x0c\x00\x00\x01"+Zeros(4), ip)), "raw:ip:udp:vxlan"},
		{"geneve", raw, ToPort(6081, Serialize(frame, &layers.Geneve{Protocol: layers.EthernetTypeTransparentEthernetBridging, Options: []*layers.GeneveOption{{Class: 1, Data: make([]byte, 8)}}})), "raw:ip:udp:geneve:eth"},
		{"geneve with all the options that fit", raw, ToPort(6081, Prefixed("\x3f\x00\x08\x00"+Zeros(4+252), ip)), "raw:ip:udp:geneve"},
		{"geneve from its port", raw, UDPPacket(netip.AddrPortFrom(ENB.Addr(), 6081), netip.AddrPortFrom(Gateway.Addr(), 999), Prefixed("\x00\x00\x08\x00"+Zeros(4), ip)), "raw:ip:udp:geneve"},
		{"cisco hdlc as ppp", layers.LinkTypePPP_HDLC, Prefixed("\x0f\x00\x08\x00", ip), "chdlc"},
		{"ppp with direction", 204, Prefixed("\x01\xff\x03\x00\x21", ip), "ppp"},
		{"sll of a gre bridge", layers.LinkTypeLinuxSLL, Prefixed("\x00\x00\x03\x0a"+Zeros(10)+"\x65\x58", frame), "sll:eth"},
		{"sll of a raw socket", layers.LinkTypeLinuxSLL, Prefixed("\x00\x04\x00\x01\x00\x06"+Zeros(8)+"\x00\x03", frame), "sll:eth"},
		{"erspan III under the type of II", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN, SeqPresent: true}, Prefixed("\x20"+Zeros(11), frame)), "raw:ip:gre:erspan:eth"},
		{"vntag", ether, Serialize(Prefixed(Zeros(4)+"\x08\x00", ip), EthernetHeader(0x8926)), "eth:vntag"},
		{"cisco metadata", ether, Serialize(Prefixed("\x01\x01\x00\x01\x00\x05\x08\x00", ip), EthernetHeader(0x8909)), "eth:cmd"},
		{"pbb", ether, Serialize(Prefixed(Zeros(4), frame), EthernetHeader(0x88e7)), "eth:ieee8021ah:eth"},
		{"nsh", raw, ToPort(4790, Prefixed("\x0c\x00\x00\x04"+Zeros(4)+"\x0f\xc6\x01\x01"+Zeros(20), ip)), "raw:ip:udp:vxlan:nsh"},
		{"wccp", raw, gre(layers.GRE{Protocol: 0x883e}, Prefixed(Zeros(4), ip)), "raw:ip:gre:wccp"},
		{"etherip", raw, outer(layers.IPProtocolEtherIP, Prefixed("\x30\x00", frame)), "raw:ip:etherip:eth"},
		{"l2tp", raw, ToPort(1701, Prefixed("\x0a\x02\x00\x01\x00\x01"+Zeros(4)+"\x00\x02..\xff\x03\x00\x21", ip)), "raw:ip:udp:l2tp:ppp"},
		{"tzsp", raw, ToPort(37008, Prefixed("\x01\x00\x00\x01\x00\x0a\x01\x01\x01", frame)), "raw:ip:udp:tzsp:eth"},
		{"gtp version 0", raw, ToPort(3386, Prefixed("\x1e\xff"+string(ip[2:4])+Zeros(16), ip)), "raw:ip:udp:gtp"},
		{"gtp", raw, InGTP(ip), "raw:ip:udp:gtp"},
		{"gtp with ethernet", raw, InGTP(frame), "raw:ip:udp:gtp:eth"},
		{"gtp with extensions on another port", raw, ToPort(3000, Serialize(ip, &layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255, ExtensionHeaderFlag: true,
			GTPExtensionHeaders: []layers.GTPExtensionHeader{{Type: 0x85, Content: make([]byte, 2)}, {Type: 0x81, Content: make([]byte, 6)}}})), "raw:ip:udp:gtp"},
	}
}
