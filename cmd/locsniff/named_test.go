package main

import (
	"bytes"
	"net/netip"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/internal/test/rig"
)

func outputOf(t *testing.T, command string, capture []byte) []byte {
	t.Helper()
	out, err := exec.Command("locsniff", command, sampleKeys, rig.WriteFile(t, t.TempDir(), "in.pcap", capture)).CombinedOutput()
	if err != nil {
		t.Errorf("%v: %s", err, out)
	}
	return out
}

func TestPacketsStampedAtExportAccuseNoOne(t *testing.T) {
	sample, err := os.ReadFile("../../samples/outages.pcap")
	rig.Must(t, err)
	in, err := pcapgo.NewReader(bytes.NewReader(sample))
	rig.Must(t, err)
	var exported bytes.Buffer
	out := pcapgo.NewWriter(&exported)
	rig.Must(t, out.WriteFileHeader(in.Snaplen(), in.LinkType()))
	data, info, err := in.ReadPacketData()
	for now := info.Timestamp.Add(2 * time.Hour); err == nil; data, info, err = in.ReadPacketData() {
		now = now.Add(200 * time.Microsecond)
		info.Timestamp = now
		rig.Must(t, out.WritePacket(info, data))
	}
	said, _ := exec.Command("locsniff", "audit", "-f", "csv", sampleKeys, rig.WriteFile(t, t.TempDir(), "in.pcap", exported.Bytes())).CombinedOutput()
	if !bytes.Contains(said, []byte("stamped-at-export")) || bytes.Contains(said, []byte(",handset,")) {
		t.Errorf("got %s", said)
	}
	if !bytes.Contains(said, []byte("0 of 9 users fully audited: 9 users with the time stamps of an export")) {
		t.Errorf("some user counts as audited: %s", said)
	}
	if said := outputOf(t, "timeline", sample); bytes.Contains(said, []byte("stamped-at-export")) {
		t.Error("the capture with its own time stamps is named too")
	}
}

func TestAnOffNetworkAlertIsNamed(t *testing.T) {
	group := netip.MustParseAddrPort("239.0.0.1:8809")
	for payload, isNamed := range map[string]bool{
		"\x11\x00\x19sip:group1@mc.example.org": true, "\x16\x91\x00\x19sip:group1@mc.example.org": true, string(rig.RTP): false,
	} {
		said := outputOf(t, "timeline", new(rig.Trace).Add(rig.UDPPacket(rig.Handset, group, []byte(payload))).Pcap())
		if bytes.Contains(said, []byte("off-network-unread")) != isNamed || bytes.Contains(said, []byte("its filter")) == isNamed {
			t.Errorf("%.2x gives %s", payload, said)
		}
	}
}
