package relay_test

import (
	"bytes"
	"testing"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func TestExportedPDUs(t *testing.T) {
	m := rig.Message(1, 200)
	tr := &rig.Trace{Link: new(rig.ExportedLink)}
	r := tr.Add(rig.Exported("sip", m), rig.Exported("data", m[:50]), rig.Exported("data", m[50:]), rig.Exported("udp", rig.UDPPacket(rig.Handset, rig.Server, m)[20:])).Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(m, m))
	rig.Same(t, "flows", []capture.Flow{r.Datagrams[0].Flow, r.Datagrams[1].Flow}, []capture.Flow{{Src: rig.Handset, Dst: rig.Server, Transport: capture.TCP}, {Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP}})
	rig.Same(t, "stream", r.Sent(rig.Handset), rig.Texts(m))
}

func TestRelayedPieces(t *testing.T) {
	const start, via = "MESSAGE sip:a@example.org SIP/2.0\r\nVia: ", "SIP/2.0/UDP 10.45.0.2\r\nCSeq: 1 "
	r := &rig.Recorder{}
	tr := &rig.Trace{Link: new(rig.ExportedLink)}
	for _, piece := range []string{start, via, "MESSAGE\r\nFrom: ", start} {
		tr.Add(rig.Exported("data", []byte(piece)))
	}
	_, err := capture.Read(t.Context(), capture.Options{Paths: []string{"-"}, Stdin: bytes.NewReader(tr.Pcap())}, rig.Hoarder{Recorder: r})
	rig.Must(t, err)
	rig.Same(t, "only a start line ends an unfinished message", r.Sent(rig.Handset), []string{start + via + "MESSAGE\r\nFrom: ", start})
}
