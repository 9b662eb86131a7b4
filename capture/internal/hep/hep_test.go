package hep_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func TestHEP(t *testing.T) {
	a, b := rig.Message(1, 300), rig.Message(2, 400)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write(a)
	rig.Must(t, err)
	rig.Must(t, w.Close())
	packets := [][]byte{rig.HEPPacket(layers.IPProtocolUDP, 15, a), rig.HEPPacket(layers.IPProtocolTCP, 15, b[:100]),
		rig.HEPPacket(layers.IPProtocolUDP, 16, zipped.Bytes()), rig.HEPPacket(layers.IPProtocolTCP, 15, b[100:])}
	overUDP, overTCP := new(rig.Trace), new(rig.Trace).Connect(rig.ENB, 3)
	for _, p := range packets {
		overUDP.Add(rig.ToPort(9060, p))
		overTCP.Send(0, p)
	}
	for _, r := range []*rig.Recorder{overUDP.Read(t), overTCP.Read(t)} {
		rig.Same(t, "messages", r.Messages(), rig.Texts(a, a))
		rig.Same(t, "stream", r.Sent(rig.Handset), rig.Texts(b))
		rig.Same(t, "flow", r.Datagrams[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP})
		rig.Same(t, "times", []time.Time{r.Datagrams[0].Time, r.Streams[0].Payloads[1].Time}, []time.Time{rig.HEPTime, rig.HEPTime})
		r.WantClean(t)
	}

	overTCP.Miss(0, 20)
	overTCP.Send(0, rig.Join(packets[0][20:], packets[0]))
	r := overTCP.Read(t)
	rig.Same(t, "messages after a gap", r.Messages(), rig.Texts(a, a, a))
	rig.Same(t, "the loss is anyone's", r.Losses[len(r.Losses)-1].Flow, capture.Flow{})
}

func TestHEPJoinedAnywhere(t *testing.T) {
	m := rig.Message(1, 100)
	packet := rig.HEPPacket(layers.IPProtocolUDP, 15, m)
	for at := 1; at < len(packet); at++ {
		c := new(rig.Trace).Connect(rig.ENB, 1400)
		c.Packets = nil
		c.Send(0, packet[at:])
		c.Send(0, rig.Join(packet, packet))
		r := c.Read(t)
		rig.Same(t, "messages", r.Messages(), rig.Texts(m, m))

		c = new(rig.Trace).Connect(rig.ENB, 1400)
		c.Packets = nil
		c.Send(0, rig.Join(packet[at:], packet))
		r = c.Read(t)
		rig.Same(t, "messages", r.Messages(), rig.Texts(m))
		rig.Same(t, "streams", len(r.Streams), 0)
		rig.Same(t, "anomalies", r.Anomalies(), []string{"hep-unreadable"})
	}
}

// oldPacket has the layout of Kamailio's hep_hdr, hep_iphdr and hep_timehdr.
func oldPacket(version byte, order binary.AppendByteOrder, src, dst netip.AddrPort, agent uint16, at time.Time, padding string) []byte {
	b := []byte{version, 16, 2, 17}
	if src.Addr().Is6() {
		b[1], b[2] = 40, 10
	}
	b = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(b, src.Port()), dst.Port())
	b = rig.Join(b, src.Addr().AsSlice(), dst.Addr().AsSlice())
	if version == 2 {
		b = order.AppendUint16(order.AppendUint32(order.AppendUint32(b, uint32(at.Unix())), uint32(at.Nanosecond()/1000)), agent)
		b = append(b, padding...)
	}
	return append(b, rig.SIP...)
}

func TestOldVersions(t *testing.T) {
	at := rig.Epoch.Add(-3 * time.Second)
	for name, c := range map[string]struct {
		version  byte
		order    binary.AppendByteOrder
		src, dst netip.AddrPort
		padding  string
		want     time.Time
	}{
		"version 1":           {1, nil, rig.Handset, rig.Server, "", rig.Epoch},
		"version 2":           {2, binary.LittleEndian, rig.Handset, rig.Server, "\x00\x00", at},
		"big-endian":          {2, binary.BigEndian, rig.Handset6, rig.Server6, "\x7f\x00", at},
		"capitals as padding": {2, binary.LittleEndian, rig.Handset, rig.Server, "XY", at},
		"packed":              {2, binary.LittleEndian, rig.Handset, rig.Server, "", at},
	} {
		r := new(rig.Trace).Add(rig.ToPort(1234, oldPacket(c.version, c.order, c.src, c.dst, 7, at, c.padding))).Read(t)
		rig.Same(t, name, r.Messages(), rig.Texts(rig.SIP))
		rig.Same(t, name, []any{r.Datagrams[0].Time, r.Datagrams[0].Flow}, []any{c.want, capture.Flow{Src: c.src, Dst: c.dst}})
		r.WantClean(t)
	}
}

func TestSIPAfterAWrongLengthIsNamed(t *testing.T) {
	r := new(rig.Trace).Add(rig.ToPort(9060, rig.Prefixed("HEP3\x00\x06", rig.SIP))).Read(t)
	rig.Same(t, "anomalies", r.Anomalies(), []string{"sip-in-unknown-wrapper"})
}

func TestEachAgentIsATap(t *testing.T) {
	from := func(sender netip.AddrPort, agent uint16, ms time.Duration) []byte {
		at := rig.Epoch.Add(ms * time.Millisecond)
		return rig.UDPPacket(sender, rig.Gateway, oldPacket(2, binary.LittleEndian, rig.Handset, rig.Server, agent, at, ""))
	}
	one, other := netip.AddrPortFrom(rig.ENB.Addr(), 1), netip.AddrPortFrom(rig.ENB.Addr(), 2)
	tr := new(rig.Trace).Add(from(one, 1, 0), from(one, 2, 5), from(rig.Server, 1, 7), from(other, 1, 100), from(one, 1, 300), from(one, 1, 400))
	var pulses []string
	r := tr.ReadWith(t, capture.Options{OnPulse: func(p capture.Pulse) {
		if p.Tap >= capture.FirstAgent {
			pulses = append(pulses, fmt.Sprint(p.Tap-capture.FirstAgent, p.Time.Sub(rig.Epoch), max(p.Previous.Sub(rig.Epoch), -1)))
		}
	}})
	var taps []capture.Tap
	for _, p := range r.Datagrams {
		taps = append(taps, p.Tap-capture.FirstAgent)
	}
	rig.Same(t, "taps", taps, []capture.Tap{0, 1, 2, 0, 0, 0})
	rig.Same(t, "pulses", pulses, []string{"0 0s -1ns", "1 5ms -1ns", "2 7ms -1ns", "0 300ms 100ms", "0 400ms 300ms"})
}

func FuzzDatagram(f *testing.F) {
	f.Add(rig.HEPPacket(layers.IPProtocolTCP, 15, rig.SIP))
	f.Add(oldPacket(2, binary.LittleEndian, rig.Handset, rig.Server, 1, rig.Epoch, ""))
	f.Add(oldPacket(1, nil, rig.Handset6, rig.Server6, 1, rig.Epoch, ""))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, p := range new(rig.Trace).Add(rig.ToPort(9060, b[:min(len(b), 9000)])).Read(t).Datagrams {
			if strings.HasSuffix(p.Path.String(), "hep") != (p.Tap >= capture.FirstAgent) {
				t.Fatalf("tap %d for %v", p.Tap, p.Path)
			}
		}
	})
}
