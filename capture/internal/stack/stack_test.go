package stack_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/stack"
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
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
	message := rig.Message(1, 20)
	for _, e := range rig.Encapsulations(rig.UDPPacket(rig.Handset, rig.Server, message)) {
		if e.Name == "vxlan on another port" { // it can't be told
			continue
		}
		first := 1
		if 150 <= e.Link && e.Link <= 162 { // nor can these, before their first header is whole
			first = 8
		}
		for snap := first; snap < bytes.Index(e.Packet, message)+len(message); snap++ {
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

func TestPacketHook(t *testing.T) {
	segment := rig.Up("A", 100, 5000, string(rig.Message(1, 300)))
	inner := rig.Fragments(segment, 1, 200)
	outer := rig.Fragments(rig.InGTP(inner[0]), 2, 160)
	tr := new(rig.Trace).Add(rig.Up("S", 99, 0, ""), outer[0], outer[1], rig.ToPort(9, rig.RTP), rig.InGTP(inner[1]),
		rig.SCTPData(1, "B", "MESS"), rig.SCTPData(2, "E", "AGE"))
	var got []string
	tr.ReadWith(t, capture.Options{OnPacket: func(p *capture.Packet) {
		rig.Same(t, "bytes", p.Data, tr.Packets[p.Frame.Number-1].Data)
		var parts []int
		for _, part := range p.Parts {
			parts = append(parts, part.Number)
		}
		slices.Sort(parts)
		got = append(got, fmt.Sprint(p.Flow.Src.Port(), p.Flow.Transport, p.Carried, p.Opens, parts))
	}})
	rig.Same(t, "packets", got, []string{
		"20000 tcp 0 true []", "0 udp 0 false []", "0 udp 0 false [2]", "0 udp 0 false []", "20000 tcp 300 false [2 3]",
		"20000 sctp 4 false []", "20000 sctp 3 false [6]",
	})
}

func TestNewSecretsArriveAtATick(t *testing.T) {
	r, added := &rig.Recorder{}, make(chan *secrets.Set, 1)
	s := stack.New(stack.Config{NewSecrets: added, Anomalies: &r.Log}, r)
	packet := input.Packet{Link: rawLink, Data: rig.ESPVectors[2].Packet()}
	s.Packet(&packet)
	added <- rig.ESPKeys(t)
	s.Tick(1)
	s.Packet(&packet)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.ESPVectors[2].Sent()))
	rig.Same(t, "without a key", r.Log.Count(anomaly.ESPNoKey), 1)
}
