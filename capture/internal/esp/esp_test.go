package esp_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/internal/secrets"
	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

func TestESP(t *testing.T) {
	for _, v := range rig.ESPVectors {
		r := new(rig.Trace).Add(v.Packet()).ReadWith(t, capture.Options{Secrets: rig.ESPKeys(t)})
		rig.Same(t, v.Line(), r.Messages(), rig.Texts(v.Sent()))
		rig.Same(t, "flow", r.Datagrams[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP})
		r.WantClean(t)
	}
}

// IMS IPsec inside a VPN, with the inner packet in fragments.
func TestFragmentsBetweenTwoLayersOfESP(t *testing.T) {
	inner, outer, tr := rig.ESPVectors[2], rig.ESPVectors[3], new(rig.Trace)
	for _, part := range rig.Fragments(inner.Packet(), 1, 96) {
		tr.Add(outer.Wrap(part))
	}
	r := tr.ReadWith(t, capture.Options{Secrets: rig.ESPKeys(t)})
	rig.Same(t, "messages", r.Messages(), rig.Texts(inner.Sent()))
	rig.Same(t, "flow", r.Datagrams[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP})
}

func TestTsharkReadsTheSameESP(t *testing.T) {
	tshark, tr := testtool.Need(t, "tshark"), new(rig.Trace)
	args := []string{"-n", "-r", "-", "-o", "esp.enable_encryption_decode:TRUE", "-Y", "esp", "-T", "fields", "-E", "occurrence=l", "-e", "udp.payload"}
	var want []string
	for _, v := range rig.ESPVectors {
		tr.Add(v.Packet())
		args, want = append(args, "-o", "uat:esp_sa:"+v.Line()), append(want, fmt.Sprintf("%x", v.Sent()))
	}
	cmd := exec.CommandContext(t.Context(), tshark, args...)
	cmd.Stdin = bytes.NewReader(tr.Pcap())
	out, err := cmd.Output()
	rig.Must(t, err)
	rig.Same(t, "payloads", strings.Fields(string(out)), want)
}

func TestClosedESP(t *testing.T) {
	v := rig.ESPVectors[2]
	read := func(line string) *rig.Recorder {
		var set secrets.Set
		_, err := set.AddESPSA([]byte(line))
		rig.Must(t, err)
		return new(rig.Trace).Add(v.Packet(), v.Packet()).ReadWith(t, capture.Options{Secrets: &set})
	}
	r := read(rig.ESPVectors[3].Line())
	rig.Same(t, "anomalies", r.Anomalies(), []string{"esp-no-key"})
	rig.Same(t, "causes", r.Causes(), []capture.Cause{capture.Undecryptable, capture.Undecryptable})
	rig.Same(t, "with a wrong key", read(strings.Replace(v.Line(), "0x74", "0x75", 1)).Anomalies(), []string{"esp-wrong-key"})
	rig.Same(t, "with the wrong authentication", len(read(strings.Replace(v.Line(), "ANY 96", "ANY 128", 1)).Datagrams), 2)
}

func TestESPVariants(t *testing.T) {
	sent := rig.Message(1, 101)
	udp := rig.UDPPacket(rig.Handset, rig.Server, sent)[20:]
	read := func(v rig.ESPVector, inner []byte, next layers.IPProtocol, fill byte) *rig.Recorder {
		padding := bytes.Repeat([]byte{fill}, -(len(inner)+2)&15)
		header := binary.BigEndian.AppendUint64(nil, uint64(v.SPI)<<32|1)
		sealed := v.Seal(header, rig.Join(inner, padding, []byte{byte(len(padding)), byte(next)}))
		packet := rig.Serialize(rig.Join(header, sealed), rig.IPHeader(rig.Handset, rig.Server, layers.IPProtocolESP))
		return new(rig.Trace).Add(packet, packet).ReadWith(t, capture.Options{Secrets: rig.ESPKeys(t)})
	}
	for _, v := range rig.ESPVectors[2:] {
		rig.Same(t, "any padding: "+v.Line(), read(v, udp, layers.IPProtocolUDP, 0xe7).Messages(), rig.Texts(sent, sent))
		rig.Same(t, "around TCP", read(v, rig.Up("A", 1, 1, "MESSAGE")[20:], layers.IPProtocolTCP, 0xe7).Sent(rig.Handset), []string{"MESSAGE"})
	}
	for _, icvLen := range []int{8, 12, 20} {
		v := rig.ESPVector{SPI: 1, Encryption: "NULL", ICVLen: icvLen}
		rig.Same(t, "zero padding", read(v, udp, layers.IPProtocolUDP, 0).Messages(), rig.Texts(sent, sent))
		options := []byte{17, 0, 1, 4, 0, 0, 0, 0}
		rig.Same(t, "destination options", read(v, rig.Join(options, udp), layers.IPProtocolIPv6Destination, 0).Messages(), rig.Texts(sent, sent))
	}
}

func TestRTPOnThePortOfESP(t *testing.T) {
	packet := func(second, fourth byte) []byte {
		return rig.ToPort(4500, rig.Join([]byte{0x80, 0x60, 0, second, 0, 0, 0, fourth}, bytes.Repeat([]byte{0xd5}, 60)))
	}
	new(rig.Trace).Add(packet(1, 10), packet(1, 10), packet(2, 20), packet(3, 30)).Read(t).WantClean(t)
	rig.Same(t, "an SPI that starts like RTP", new(rig.Trace).Add(packet(1, 1), packet(1, 2)).Read(t).Anomalies(), []string{"esp-no-key"})
}
