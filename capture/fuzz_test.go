package capture

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/input"
)

const ethernetLink = layers.LinkTypeEthernet

// decodePackets skips the file format. It has a small budget, so that eviction is exercised too.
func decodePackets(t testing.TB, r *recorder, link layers.LinkType, wireLen int, packets ...[]byte) {
	d := newDecoder(Options{Anomalies: &r.log, Secrets: espKeys(t), Memory: 32 << 10}, r)
	now := input.Time(epoch.UnixNano())
	for _, p := range packets {
		now = now.Add(time.Duration(len(p)%5) * 300 * time.Millisecond)
		d.Packet(&input.Packet{Time: now, Link: input.LinkType(link), Data: p, Length: wireLen})
	}
	d.flush()
	wantEmpty(t, d, r)
}

func FuzzLinksAndTunnels(f *testing.F) {
	for _, e := range encapsulations(udpPacket(handset, server, message(1, 20))) {
		f.Add(uint16(e.link), uint8(0), e.packet)
	}
	f.Add(uint16(layers.LinkTypeRaw), uint8(9), toPort(9060, hepPacket(layers.IPProtocolTCP, 15, message(1, 20))))
	f.Add(uint16(linkExported), uint8(0), exported("sip", message(1, 20)))
	for _, v := range espVectors {
		f.Add(uint16(layers.LinkTypeRaw), uint8(0), v.packet())
	}
	f.Fuzz(func(t *testing.T, link uint16, cut uint8, packet []byte) {
		decodePackets(t, &recorder{}, layers.LinkType(link), len(packet)+int(cut), packet)
	})
}

// FuzzReassembly reads its input as packets that each follow a length.
func FuzzReassembly(f *testing.F) {
	add := func(tr *trace) {
		var b []byte
		for _, p := range tr.packets {
			b = append(binary.BigEndian.AppendUint16(b, uint16(len(p.data))), p.data...)
		}
		f.Add(b)
	}
	add(opened().add(up("A", 110, 5000, "b"), down("A", 5000, 105), up("FA", 100, 5000, "abc"), up("S", 7, 0, ""), up("R", 8, 0, "")))
	add(new(trace).add(up("A", 108, 5000, "MESSAGE2"), up("A", 100, 5000, "MESSAGE1")))
	add(new(trace).add(fragments(inGTP(up("A", 100, 5000, "MESSAGE")), 1, 32)...))
	add(opened().add(down("A", 5000, 107), up("A", 107, 5000, "h"), up("A", 104, 5000, "efgh"), up("A", 100, 5000, "abcd")))
	add(new(trace).add(sctpData(1, "B", "MESS"), sctpData(3, "E", "E"), sctpAck(4), sctpData(2, "", "AG")))
	for _, stream := range [][]byte{join([]byte(upgradeRequest), wsFrame(0x81, true, message(1, 130))), hepPacket(layers.IPProtocolTCP, 15, message(1, 20)),
		[]byte("PROXY UNKNOWN\r\n" + proxyV2 + "\x21\x00\x00\x01.HTTP/1.1 200 OK\r\n\r\nMESSAGE"),
		[]byte("\x16\x03\x01\x00\x01\x01\x17\x03\x03\x00\x01\x00")} {
		c := new(trace).connect(handset, 100)
		c.send(0, stream)
		add(c.trace)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var packets [][]byte
		for len(b) >= 2 {
			n := min(int(be16(b)), len(b)-2)
			packets, b = append(packets, b[2:2+n:2+n]), b[2+n:]
		}
		decodePackets(t, &recorder{}, layers.LinkTypeRaw, 0, packets...)
	})
}

func FuzzFiles(f *testing.F) {
	tr := new(trace).add(udpPacket(handset, server, message(1, 20)))
	f.Add(tr.pcap())
	f.Add(mixedPcapng(f))
	for _, compress := range compressors {
		f.Add(compress(f, tr.pcap()))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r := &recorder{}
		summary, err := Read(t.Context(), Options{Paths: []string{"-"}, Stdin: bytes.NewReader(file), Anomalies: &r.log}, r)
		if err != nil && summary.Packets > 0 {
			t.Fatalf("%d packets were delivered before %v", summary.Packets, err)
		}
	})
}
