package capture

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

type encapsulation struct {
	name   string
	link   layers.LinkType
	packet []byte
	path   string // before the final "ip:udp"
}

// encapsulations wraps an IPv4 packet in each link and tunnel. Headers that gopacket can't write are given as bytes.
func encapsulations(ip []byte) []encapsulation {
	const ether, raw, v4 = layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.EthernetTypeIPv4
	frame := inEthernet(ip)
	prefixed := func(header string, b []byte) []byte { return join([]byte(header), b) }
	zeros := func(n int) string { return strings.Repeat("\x00", n) }
	outer := func(protocol layers.IPProtocol, b []byte, headers ...gopacket.SerializableLayer) []byte {
		return serialize(b, append([]gopacket.SerializableLayer{ipHeader(enb, gateway, protocol)}, headers...)...)
	}
	gre := func(h layers.GRE, b []byte) []byte { return outer(layers.IPProtocolGRE, b, &h) }
	mpls := func(b []byte) []byte {
		return serialize(b, ethernetHeader(layers.EthernetTypeMPLSUnicast), &layers.MPLS{Label: 16}, &layers.MPLS{Label: 17, StackBottom: true})
	}
	ppp := &layers.PPP{PPPType: layers.PPPTypeIPv4}
	v6 := netip.MustParseAddrPort("[2001:db8::1]:0")
	offloaded := slices.Clone(ip)
	binary.BigEndian.PutUint16(offloaded[2:], 0)
	return []encapsulation{
		{"ethernet with FCS", ether, join(frame, []byte("FCS!")), "eth"},
		{"offload", ether, inEthernet(offloaded), "eth"},
		{"qinq", ether, serialize(ip, ethernetHeader(layers.EthernetTypeQinQ), &layers.Dot1Q{Type: layers.EthernetTypeDot1Q}, &layers.Dot1Q{Type: v4}), "eth:vlan:vlan"},
		{"snap", ether, serialize(ip, ethernetHeader(layers.EthernetTypeLLC), &layers.LLC{DSAP: 0xaa, SSAP: 0xaa, Control: 3}, &layers.SNAP{OrganizationalCode: make([]byte, 3), Type: v4}), "eth:llc"},
		{"mpls", ether, mpls(ip), "eth:mpls"},
		{"pseudowire", ether, mpls(frame), "eth:mpls:eth"},
		{"pseudowire with control word", ether, mpls(prefixed(zeros(4), frame)), "eth:mpls:eth"},
		{"pppoe", ether, serialize(ip, ethernetHeader(layers.EthernetTypePPPoESession), &layers.PPPoE{Version: 1, Type: 1}, ppp), "eth:pppoes:ppp"},
		{"ppp", layers.LinkTypePPP, prefixed("\xff\x03", serialize(ip, ppp)), "ppp"},
		{"ppp compressed", layers.LinkTypePPP, prefixed("\x21", ip), "ppp"},
		{"cisco hdlc", layers.LinkTypeC_HDLC, prefixed("\x0f\x00\x08\x00", ip), "chdlc"},
		{"sll", layers.LinkTypeLinuxSLL, prefixed("\x00\x00\x00\x01\x00\x06"+zeros(8)+"\x08\x00", ip), "sll"},
		{"sll2", layers.LinkTypeLinuxSLL2, prefixed("\x08\x00"+zeros(6)+"\x00\x01\x00\x06"+zeros(8), ip), "sll"},
		{"null", layers.LinkTypeNull, serialize(ip, &layers.Loopback{Family: layers.ProtocolFamilyIPv4}), "null"},
		{"loop", layers.LinkTypeLoop, prefixed("\x00\x00\x00\x02", ip), "null"},
		{"nflog", 239, prefixed("\x02\x00\x00\x00\x05\x00\x0a\x00"+zeros(4)+string(binary.LittleEndian.AppendUint16(nil, uint16(4+len(ip))))+"\x09\x00", ip), "nflog"},
		{"pktap", 258, prefixed("\x6c\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00"+zeros(96), frame), "pktap:eth"},
		{"exported ip", 252, prefixed("\x00\x0c\x00\x04ip\x00\x00"+zeros(4), ip), "exported_pdu"},
		{"ip in ip", layers.LinkTypeIPv4, outer(layers.IPProtocolIPv4, ip), "ip"},
		{"ip in ipv6 with options", layers.LinkTypeIPv6, serialize(prefixed("\x04\x00\x01\x04"+zeros(4), ip), ipHeader(v6, v6, layers.IPProtocolIPv6Destination)), "ipv6"},
		{"ah", raw, outer(layers.IPProtocolAH, prefixed("\x04\x04"+zeros(22), ip)), "raw:ip:ah"},
		{"gre", raw, gre(layers.GRE{Protocol: v4, KeyPresent: true, ChecksumPresent: true, SeqPresent: true}, ip), "raw:ip:gre"},
		{"gre bridge", raw, gre(layers.GRE{Protocol: layers.EthernetTypeTransparentEthernetBridging}, frame), "raw:ip:gre:eth"},
		{"gre in udp", raw, toPort(4754, serialize(ip, &layers.GRE{Protocol: v4})), "raw:ip:udp:gre"},
		{"mpls in udp", raw, toPort(6635, serialize(ip, &layers.MPLS{Label: 16, StackBottom: true})), "raw:ip:udp:mpls"},
		{"erspan I", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN}, frame), "raw:ip:gre:erspan:eth"},
		{"erspan II", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN, SeqPresent: true}, serialize(frame, &layers.ERSPANII{Version: 1})), "raw:ip:gre:erspan:eth"},
		{"erspan III with subheader", raw, gre(layers.GRE{Protocol: 0x22eb, SeqPresent: true}, prefixed("\x20"+zeros(10)+"\x01"+zeros(8), frame)), "raw:ip:gre:erspan:eth"},
		{"vxlan", raw, toPort(4789, serialize(frame, &layers.VXLAN{ValidIDFlag: true, VNI: 9})), "raw:ip:udp:vxlan:eth"},
		{"vxlan on another port", raw, toPort(250, serialize(frame, &layers.VXLAN{ValidIDFlag: true, VNI: 9})), "raw:ip:udp:vxlan:eth"},
		{"vxlan-gpe", raw, toPort(4790, prefixed("\x0c\x00\x00\x01"+zeros(4), ip)), "raw:ip:udp:vxlan"},
		{"geneve", raw, toPort(6081, serialize(frame, &layers.Geneve{Protocol: layers.EthernetTypeTransparentEthernetBridging, Options: []*layers.GeneveOption{{Class: 1, Data: make([]byte, 8)}}})), "raw:ip:udp:geneve:eth"},
		{"geneve with all the options that fit", raw, toPort(6081, prefixed("\x3f\x00\x08\x00"+zeros(4+252), ip)), "raw:ip:udp:geneve"},
		{"geneve from its port", raw, udpPacket(netip.AddrPortFrom(enb.Addr(), 6081), netip.AddrPortFrom(gateway.Addr(), 999), prefixed("\x00\x00\x08\x00"+zeros(4), ip)), "raw:ip:udp:geneve"},
		{"cisco hdlc as ppp", layers.LinkTypePPP_HDLC, prefixed("\x0f\x00\x08\x00", ip), "chdlc"},
		{"ppp with direction", 204, prefixed("\x01\xff\x03\x00\x21", ip), "ppp"},
		{"sll of a gre bridge", layers.LinkTypeLinuxSLL, prefixed("\x00\x00\x03\x0a"+zeros(10)+"\x65\x58", frame), "sll:eth"},
		{"sll of a raw socket", layers.LinkTypeLinuxSLL, prefixed("\x00\x04\x00\x01\x00\x06"+zeros(8)+"\x00\x03", frame), "sll:eth"},
		{"erspan III under the type of II", raw, gre(layers.GRE{Protocol: layers.EthernetTypeERSPAN, SeqPresent: true}, prefixed("\x20"+zeros(11), frame)), "raw:ip:gre:erspan:eth"},
		{"vntag", ether, serialize(prefixed(zeros(4)+"\x08\x00", ip), ethernetHeader(0x8926)), "eth:vntag"},
		{"cisco metadata", ether, serialize(prefixed("\x01\x01\x00\x01\x00\x05\x08\x00", ip), ethernetHeader(0x8909)), "eth:cmd"},
		{"pbb", ether, serialize(prefixed(zeros(4), frame), ethernetHeader(0x88e7)), "eth:ieee8021ah:eth"},
		{"nsh", raw, toPort(4790, prefixed("\x0c\x00\x00\x04"+zeros(4)+"\x0f\xc6\x01\x01"+zeros(20), ip)), "raw:ip:udp:vxlan:nsh"},
		{"wccp", raw, gre(layers.GRE{Protocol: 0x883e}, prefixed(zeros(4), ip)), "raw:ip:gre:wccp"},
		{"etherip", raw, outer(layers.IPProtocolEtherIP, prefixed("\x30\x00", frame)), "raw:ip:etherip:eth"},
		{"l2tp", raw, toPort(1701, prefixed("\x0a\x02\x00\x01\x00\x01"+zeros(4)+"\x00\x02..\xff\x03\x00\x21", ip)), "raw:ip:udp:l2tp:ppp"},
		{"tzsp", raw, toPort(37008, prefixed("\x01\x00\x00\x01\x00\x0a\x01\x01\x01", frame)), "raw:ip:udp:tzsp:eth"},
		{"gtp version 0", raw, toPort(3386, prefixed("\x1e\xff"+string(ip[2:4])+zeros(16), ip)), "raw:ip:udp:gtp"},
		{"gtp", raw, inGTP(ip), "raw:ip:udp:gtp"},
		{"gtp with ethernet", raw, inGTP(frame), "raw:ip:udp:gtp:eth"},
		{"gtp with extensions on another port", raw, toPort(3000, serialize(ip, &layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255, ExtensionHeaderFlag: true,
			GTPExtensionHeaders: []layers.GTPExtensionHeader{{Type: 0x85, Content: make([]byte, 2)}, {Type: 0x81, Content: make([]byte, 6)}}})), "raw:ip:udp:gtp"},
	}
}

func TestLinksAndTunnels(t *testing.T) {
	sent := message(1, 300)
	for _, e := range encapsulations(udpPacket(handset, server, sent)) {
		t.Run(e.name, func(t *testing.T) {
			r := (&trace{link: &e.link}).add(e.packet).read(t)
			same(t, "messages", r.messages(), texts(sent))
			p := r.datagrams[0]
			same(t, "path", p.Path.String(), e.path+":ip:udp")
			same(t, "flow", p.Flow, Flow{handset, server, UDP})
			same(t, "time", p.Time, epoch)
			r.wantClean(t)
		})
	}
}

func TestEverySnapLengthIsReported(t *testing.T) {
	for _, e := range encapsulations(udpPacket(handset, server, message(1, 20))) {
		if e.name == "ethernet with FCS" || e.name == "vxlan on another port" { // the first loses nothing; the second can't be told
			continue
		}
		for snap := 1; snap < len(e.packet); snap++ {
			r := &recorder{}
			decodePackets(t, r, e.link, len(e.packet), e.packet[:snap])
			if !slices.Contains(r.causes(), SnapLength) || len(r.datagrams) > 0 && !r.datagrams[0].Snapped {
				t.Errorf("%s cut to %d bytes: losses %v, anomalies %v", e.name, snap, r.losses, r.anomalies())
				break
			}
		}
	}
}

func TestSignallingOnTunnelPorts(t *testing.T) {
	for _, port := range []uint16{portGTP, portVXLAN, portGeneve, portGRE, portMPLS, portNATTraversal, portL2TP, portTeredo, portSCTP, portTZSP, portGTPv0} {
		same(t, "messages", new(trace).add(toPort(port, message(1, 99))).read(t).messages(), texts(message(1, 99)))
	}
}

func TestTunnelDepth(t *testing.T) {
	packet := udpPacket(handset, server, message(1, 50))
	for range maxTunnels {
		packet = inGTP(packet)
	}
	r := new(trace).add(inGTP(packet), packet).read(t)
	same(t, "frame", r.datagrams[0].Frame.Number, 2)
	same(t, "anomalies", r.anomalies(), []string{"tunnel-depth"})
}

func TestUnknownLinkTypeIsNamed(t *testing.T) {
	r := (&trace{link: new(layers.LinkTypeIEEE80211Radio)}).add([]byte("x")).read(t)
	same(t, "subject", r.log.Entries()[0].Subject, "link type 127, RadioTap")
}

func TestRareTransports(t *testing.T) {
	sent := message(1, 99)
	v6 := netip.MustParseAddrPort("[2001::1]:5060")
	for path, packet := range map[string][]byte{
		"raw:ip:udp:sctp":            toPort(portSCTP, sctpData(1, "BE", string(sent))[20:]),
		"raw:ip:udp:turnchannel":     toPort(3478, join([]byte{0x40, 1, 0, 99}, sent, []byte{0})),
		"raw:ip:udp:teredo:ipv6:udp": toPort(portTeredo, join(make([]byte, 8), udpPacket(v6, v6, sent))),
		"raw:ip:udplite":             serialize(join([]byte("\x13\xc4\x13\xc4\x00\x08\x00\x00"), sent), ipHeader(handset, server, layers.IPProtocolUDPLite)),
	} {
		r := new(trace).add(packet).read(t)
		same(t, path, r.messages(), texts(sent))
		same(t, "path", r.datagrams[0].Path.String(), path)
		r.wantClean(t)
	}
}

func TestUnknownProtocolIsNamedIfItShowsSIP(t *testing.T) {
	read := func(b []byte) *recorder {
		return (&trace{link: new(ethernetLink)}).add(
			serialize(b, ethernetHeader(0x88e5)),
			serialize(b, ethernetHeader(layers.EthernetTypeLinkLayerDiscovery)),
			inEthernet(serialize(b, ipHeader(enb, gateway, 115))),
			inEthernet(serialize(b, ipHeader(enb, gateway, layers.IPProtocolICMPv4))),
			inEthernet(serialize(b, ipHeader(enb, gateway, layers.IPProtocolGRE), &layers.GRE{Protocol: 0x8200})),
		).read(t)
	}
	read([]byte("anything else")).wantClean(t)
	r := read([]byte("....MESSAGE sip:a@example.org SIP/2.0"))
	var subjects []string
	for _, e := range r.log.Entries() {
		subjects = append(subjects, e.Kind.Name+" "+e.Subject)
	}
	same(t, "anomalies", subjects, []string{
		"unknown-protocol EtherType 35045 (0x88e5)", "unknown-protocol IP protocol 115 (0x0073)", "unknown-protocol EtherType 33280 (0x8200)",
	})
	same(t, "losses", len(r.losses), 3)
}

func TestICMPQuotesAreNotDelivered(t *testing.T) {
	unreachable := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(3, 3)}
	r := new(trace).add(serialize(udpPacket(handset, server, message(1, 99)), ipHeader(server, handset, layers.IPProtocolICMPv4), unreachable)).read(t)
	same(t, "messages", r.messages(), nil)
	r.wantClean(t)
}

func TestStrayFragmentCopyIsNoLoss(t *testing.T) {
	f := fragments(udpPacket(handset, server, message(1, 2000)), 1, 1480)
	r := new(trace).add(f[0], f[0], f[1], f[1]).wait(time.Minute).add(udpPacket(handset, server, nil)).read(t)
	same(t, "messages", r.messages(), texts(message(1, 2000)))
	r.wantClean(t)
}

func TestMissingFragments(t *testing.T) {
	plain := fragments(udpPacket(handset, server, message(1, 3000)), 1, 1480)
	tunnelled := fragments(inGTP(udpPacket(handset, server, message(1, 3000))), 1, 1480)
	hosts := Flow{Src: netip.AddrPortFrom(handset.Addr(), 0), Dst: netip.AddrPortFrom(server.Addr(), 0)}
	for name, c := range map[string]struct {
		seen    [][]byte
		flow    Flow
		anomaly string
	}{
		"port filter":             {plain[:1], Flow{handset, server, UDP}, "fragments-filtered"},
		"last":                    {plain[:2], Flow{handset, server, UDP}, "fragments-missing"},
		"first":                   {plain[1:], hosts, "fragments-missing"},
		"last, of a tunnel":       {tunnelled[:2], Flow{handset, server, UDP}, "fragments-missing"},
		"first, so it's anyone's": {tunnelled[1:], Flow{}, "fragments-missing"},
	} {
		t.Run(name, func(t *testing.T) {
			other := inGTP(udpPacket(handset, server, nil))
			r := new(trace).add(c.seen...).add(other).wait(10 * time.Second).add(other).read(t)
			same(t, "losses", r.losses, []Loss{{Time: epoch.Add(time.Second), Frame: Frame{"-", 1}, Flow: c.flow, Cause: MissingFragment}})
			same(t, "anomalies", r.anomalies(), []string{c.anomaly})
		})
	}
}

func TestLateFragmentStillCompletes(t *testing.T) {
	f := fragments(udpPacket(handset, server, message(1, 2001)), 1, 1480)
	r := new(trace).add(f[1]).wait(5 * time.Second).add(f[0]).read(t)
	same(t, "messages", r.messages(), texts(message(1, 2001)))
	same(t, "causes", r.causes(), []Cause{MissingFragment})
	same(t, "anomalies", r.anomalies(), nil)
}

func TestReusedIDNeverSplicesTwoDatagrams(t *testing.T) {
	a := fragments(udpPacket(handset, server, message(1, 2000)), 7, 1480)
	b := fragments(udpPacket(handset, server, message(2, 2000)), 7, 1480)
	for _, orphan := range a {
		r := new(trace).add(orphan).wait(10 * time.Second).add(b...).read(t)
		same(t, "messages", r.messages(), texts(message(2, 2000)))
		same(t, "losses", r.causes(), []Cause{MissingFragment})
	}
}
