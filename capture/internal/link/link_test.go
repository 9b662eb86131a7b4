package link_test

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

func TestUnknownLinkTypeIsNamed(t *testing.T) {
	r := (&rig.Trace{Link: new(layers.LinkType(220))}).Add([]byte("x")).Read(t)
	rig.Same(t, "subject", r.Log.Entries()[0].Subject, "link type 220, USB_LINUX_MMAPPED")
}

var inner = rig.UDPPacket(rig.Handset, rig.Server, rig.SIP)

func TestTsharkReadsTheSameWLAN(t *testing.T) {
	tshark := testtool.Need(t, "tshark")
	var files []string
	for i, e := range rig.Encapsulations(inner) {
		if strings.HasPrefix(e.Name, "802.11") {
			files = append(files, rig.WriteFile(t, t.TempDir(), strconv.Itoa(i), rig.OnLink(e.Link, e.Packet).Pcap()))
		}
	}
	merged, err := exec.CommandContext(t.Context(), testtool.Need(t, "mergecap"), append([]string{"-a", "-w", "-"}, files...)...).Output()
	rig.Must(t, err)
	cmd := exec.CommandContext(t.Context(), tshark, "-n", "-r", "-", "-T", "fields", "-e", "sip.Method")
	cmd.Stdin = bytes.NewReader(merged)
	out, err := cmd.Output()
	rig.Must(t, err)
	rig.Same(t, "methods", string(out), strings.Repeat("MESSAGE\n", len(files)))
}

func TestWLANFramesThatAreNotRead(t *testing.T) {
	const radiotap, snap = "\x00\x00\x09\x00\x02\x00\x00\x00", "\xaa\xaa\x03\x00\x00\x00\x08\x00"
	for want, frame := range map[string][]byte{
		"":                 []byte(radiotap + "\x00\x80\x00" + rig.Zeros(60)), // a beacon
		"wlan-encrypted":   []byte(radiotap + "\x00\x08\x41" + rig.Zeros(60)),
		"packet-malformed": rig.Prefixed(radiotap+"\x40\x08\x01"+rig.Zeros(22)+snap, inner), // its FCS failed
	} {
		r := rig.OnLink(127, frame).Read(t)
		rig.Same(t, "anomalies", strings.Join(r.Anomalies(), " "), want)
		rig.Same(t, "messages and losses", len(r.Datagrams)+len(r.Losses), 0)
	}
	decrypted := rig.Prefixed("\x08\x41"+rig.Zeros(22)+"CCMP-IV."+snap, inner)
	rig.Same(t, "decrypted by the driver", rig.OnLink(105, decrypted).Read(t).Messages(), rig.Texts(rig.SIP))
}

func TestAggregatedQMAP(t *testing.T) {
	frame := func(flags byte, padding int, between string, packet []byte, trailer string) []byte {
		header := binary.BigEndian.AppendUint16([]byte{flags | byte(padding), 1}, uint16(len(packet)+padding))
		return rig.Join(header, []byte(between), packet, make([]byte, padding), []byte(trailer))
	}
	v6 := rig.UDPPacket(rig.Handset6, rig.Server6, rig.SIP)
	r := rig.OnLink(layers.LinkTypeLinuxSLL2, rig.Join([]byte("\x00\xf9"+rig.Zeros(18)),
		frame(0, 3, "", inner, ""), frame(0x80, 0, "", make([]byte, 16), ""), frame(0, 0, "", v6, "\x00\x01\x00\x14\x00\x99\x12\x34"),
		frame(0x40, 1, "\x04\x80\x00\x00", inner, ""), make([]byte, 40))).Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.SIP, rig.SIP, rig.SIP))
	rig.Same(t, "flow", r.Datagrams[1].Flow.Src, rig.Handset6)
	r.WantClean(t)
}

func TestRadioCapturesAreRefused(t *testing.T) {
	const udpHeader = "\xde\xad\xbe\xef\x00\x00\x00\x00"
	for subject, tr := range map[string]*rig.Trace{
		"link type 149, USER2": rig.OnLink(149, rig.Prefixed(udpHeader+"mac-nr\x01\x01\x03\x01", inner), []byte(udpHeader+"other")),
		"link type 147, USER0": rig.OnLink(147, rig.Prefixed("mac-lte\x01\x01\x03\x01", inner)),
		"exported_pdu:udp":     rig.OnLink(252, rig.Prefixed("\x00\x0c\x00\x04udp\x00"+rig.Zeros(4)+udpHeader+"mac-nr", inner)),
	} {
		r := tr.Read(t)
		entry := r.Log.Entries()[0]
		rig.Same(t, "anomaly", []any{r.Anomalies(), entry.Subject, entry.Count}, []any{[]string{"unknown-link-type"}, subject, len(tr.Packets)})
		rig.Same(t, "the hint names N3", strings.Contains(entry.Kind.Hint, "N3 or S1-U"), true)
		rig.Same(t, "messages", r.Messages(), nil)
	}
}
