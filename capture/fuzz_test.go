package capture_test

import (
	"bytes"
	"testing"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func FuzzFiles(f *testing.F) {
	tr := new(rig.Trace).Add(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 20)))
	f.Add(tr.Pcap())
	f.Add(mixedPcapng(f))
	for _, compress := range compressors {
		f.Add(compress(f, tr.Pcap()))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r := &rig.Recorder{}
		summary, err := capture.Read(t.Context(), capture.Options{Paths: []string{"-"}, Stdin: bytes.NewReader(file), Anomalies: &r.Log}, r)
		if err != nil && summary.Packets > 0 {
			t.Fatalf("%d packets were delivered before %v", summary.Packets, err)
		}
	})
}
