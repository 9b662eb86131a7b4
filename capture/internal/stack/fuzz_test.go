package stack_test

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/stack"
	"locsniff/internal/test/rig"
)

// decodePackets skips the file format. It has a small budget, so that eviction is exercised too.
func decodePackets(t testing.TB, r *rig.Recorder, link layers.LinkType, wireLen int, packets ...[]byte) {
	d := stack.New(stack.Config{Anomalies: &r.Log, Secrets: rig.ESPKeys(t), Memory: 32 << 10}, r)
	now := input.Time(rig.Epoch.UnixNano())
	for _, p := range packets {
		now = now.Add(time.Duration(len(p)%5) * 300 * time.Millisecond)
		d.Packet(&input.Packet{Time: now, Link: input.LinkType(link), Data: p, Length: wireLen})
	}
	d.Flush()
	rig.Same(t, "bytes left", d.Held(), 0)
	r.WantClosed(t)
}

func FuzzLinksAndTunnels(f *testing.F) {
	for _, e := range rig.Encapsulations(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 20))) {
		f.Add(uint16(e.Link), uint8(0), e.Packet)
	}
	f.Add(uint16(layers.LinkTypeRaw), uint8(9), rig.ToPort(9060, rig.HEPPacket(layers.IPProtocolTCP, 15, rig.Message(1, 20))))
	f.Add(uint16(rig.ExportedLink), uint8(0), rig.Exported("sip", rig.Message(1, 20)))
	for _, v := range rig.ESPVectors {
		f.Add(uint16(layers.LinkTypeRaw), uint8(0), v.Packet())
	}
	f.Fuzz(func(t *testing.T, link uint16, cut uint8, packet []byte) {
		decodePackets(t, &rig.Recorder{}, layers.LinkType(link), len(packet)+int(cut), packet)
	})
}

// FuzzReassembly reads its input as packets that each follow a length.
func FuzzReassembly(f *testing.F) {
	add := func(tr *rig.Trace) {
		var b []byte
		for _, p := range tr.Packets {
			b = append(binary.BigEndian.AppendUint16(b, uint16(len(p.Data))), p.Data...)
		}
		f.Add(b)
	}
	add(rig.Opened().Add(rig.Up("A", 110, 5000, "b"), rig.Down("A", 5000, 105), rig.Up("FA", 100, 5000, "abc"), rig.Up("S", 7, 0, ""), rig.Up("R", 8, 0, "")))
	add(new(rig.Trace).Add(rig.Up("A", 108, 5000, "MESSAGE2"), rig.Up("A", 100, 5000, "MESSAGE1")))
	add(new(rig.Trace).Add(rig.Fragments(rig.InGTP(rig.Up("A", 100, 5000, "MESSAGE")), 1, 32)...))
	add(rig.Opened().Add(rig.Down("A", 5000, 107), rig.Up("A", 107, 5000, "h"), rig.Up("A", 104, 5000, "efgh"), rig.Up("A", 100, 5000, "abcd")))
	add(new(rig.Trace).Add(rig.SCTPData(1, "B", "MESS"), rig.SCTPData(3, "E", "E"), rig.SCTPAck(4), rig.SCTPData(2, "", "AG")))
	for _, stream := range [][]byte{rig.Join([]byte(rig.UpgradeRequest), rig.WSFrame(0x81, true, rig.Message(1, 130))), rig.HEPPacket(layers.IPProtocolTCP, 15, rig.Message(1, 20)),
		[]byte("PROXY UNKNOWN\r\n" + peek.ProxyV2 + "\x21\x00\x00\x01.HTTP/1.1 200 OK\r\n\r\nMESSAGE"),
		[]byte("\x16\x03\x01\x00\x01\x01\x17\x03\x03\x00\x01\x00")} {
		c := new(rig.Trace).Connect(rig.Handset, 100)
		c.Send(0, stream)
		add(c.Trace)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var packets [][]byte
		for len(b) >= 2 {
			n := min(int(peek.U16(b)), len(b)-2)
			packets, b = append(packets, b[2:2+n:2+n]), b[2+n:]
		}
		decodePackets(t, &rig.Recorder{}, layers.LinkTypeRaw, 0, packets...)
	})
}
