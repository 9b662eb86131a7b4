package stack_test

import (
	"slices"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func TestLinksAndTunnels(t *testing.T) {
	sent := rig.Message(1, 300)
	for _, e := range rig.Encapsulations(rig.UDPPacket(rig.Handset, rig.Server, sent)) {
		t.Run(e.Name, func(t *testing.T) {
			r := (&rig.Trace{Link: &e.Link}).Add(e.Packet).Read(t)
			rig.Same(t, "messages", r.Messages(), rig.Texts(sent))
			p := r.Datagrams[0]
			rig.Same(t, "path", p.Path.String(), e.Path+":ip:udp")
			rig.Same(t, "flow", p.Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP})
			rig.Same(t, "time", p.Time, rig.Epoch)
			r.WantClean(t)
		})
	}
}

func TestEverySnapLengthIsReported(t *testing.T) {
	for _, e := range rig.Encapsulations(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 20))) {
		if e.Name == "ethernet with FCS" || e.Name == "vxlan on another port" { // the first loses nothing; the second can't be told
			continue
		}
		for snap := 1; snap < len(e.Packet); snap++ {
			r := &rig.Recorder{}
			decodePackets(t, r, e.Link, len(e.Packet), e.Packet[:snap])
			if !slices.Contains(r.Causes(), capture.SnapLength) || len(r.Datagrams) > 0 && !r.Datagrams[0].Snapped {
				t.Errorf("%s cut to %d bytes: losses %v, anomalies %v", e.Name, snap, r.Losses, r.Anomalies())
				break
			}
		}
	}
}

func TestUnknownProtocolIsNamedIfItShowsSIP(t *testing.T) {
	read := func(b []byte) *rig.Recorder {
		return (&rig.Trace{Link: new(rig.EthernetLink)}).Add(
			rig.Serialize(b, rig.EthernetHeader(0x88e5)),
			rig.Serialize(b, rig.EthernetHeader(layers.EthernetTypeLinkLayerDiscovery)),
			rig.InEthernet(rig.Serialize(b, rig.IPHeader(rig.ENB, rig.Gateway, 115))),
			rig.InEthernet(rig.Serialize(b, rig.IPHeader(rig.ENB, rig.Gateway, layers.IPProtocolICMPv4))),
			rig.InEthernet(rig.Serialize(b, rig.IPHeader(rig.ENB, rig.Gateway, layers.IPProtocolGRE), &layers.GRE{Protocol: 0x8200})),
		).Read(t)
	}
	read([]byte("anything else")).WantClean(t)
	r := read([]byte("....MESSAGE sip:a@example.org SIP/2.0\r\n"))
	var subjects []string
	for _, e := range r.Log.Entries() {
		subjects = append(subjects, e.Kind.Name+" "+e.Subject)
	}
	rig.Same(t, "anomalies", subjects, []string{
		"sip-in-unknown-wrapper eth", "sip-in-unknown-wrapper eth:ip", "sip-in-unknown-wrapper eth:ip:gre",
		"unknown-protocol EtherType 35045 (0x88e5)", "unknown-protocol IP protocol 115 (0x0073)", "unknown-protocol EtherType 33280 (0x8200)",
	})
	rig.Same(t, "losses", r.Losses, nil)
}
