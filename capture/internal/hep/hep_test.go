package hep_test

import (
	"bytes"
	"compress/gzip"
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
