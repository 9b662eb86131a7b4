package udp_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/capture/internal/peek"
	"locsniff/internal/test/rig"
)

func TestRareTransports(t *testing.T) {
	sent := rig.Message(1, 99)
	v6 := netip.MustParseAddrPort("[2001::1]:5060")
	for path, packet := range map[string][]byte{
		"raw:ip:udp:sctp":            rig.ToPort(9899, rig.SCTPData(1, "BE", string(sent))[20:]),
		"raw:ip:udp:turnchannel":     rig.ToPort(3478, rig.Join([]byte{0x40, 1, 0, 99}, sent, []byte{0})),
		"raw:ip:udp:teredo:ipv6:udp": rig.ToPort(3544, rig.Join(make([]byte, 8), rig.UDPPacket(v6, v6, sent))),
		"raw:ip:udplite":             rig.Serialize(rig.Join([]byte("\x13\xc4\x13\xc4\x00\x08\x00\x00"), sent), rig.IPHeader(rig.Handset, rig.Server, layers.IPProtocolUDPLite)),
	} {
		r := new(rig.Trace).Add(packet).Read(t)
		rig.Same(t, path, r.Messages(), rig.Texts(sent))
		rig.Same(t, "path", r.Datagrams[0].Path.String(), path)
		r.WantClean(t)
	}
}

func TestProxyHeader(t *testing.T) {
	const v6AndTLV, local = "\x21\x22\x00\x28", "\x20\x00\x00\x00"
	for _, header := range []string{v6AndTLV + rig.Zeros(36) + "\x04\x00\x01\x00", local} {
		r := new(rig.Trace).Add(rig.UDPPacket(rig.Handset, rig.Server, rig.Prefixed(peek.ProxyV2+header, rig.SIP))).Read(t)
		rig.Same(t, "messages", r.Messages(), rig.Texts(rig.SIP))
		rig.Same(t, "path and sender", []any{r.Datagrams[0].Path.String(), r.Datagrams[0].Flow.Src}, []any{"raw:ip:udp:proxy", rig.Handset})
		r.WantClean(t)
	}
}

type portRecorder struct{ rig.Recorder }

func (*portRecorder) WantsPort(port uint16) bool { return port == 8809 }

func TestWantedPort(t *testing.T) {
	tr := new(rig.Trace).Add(rig.ToPort(8808, rig.RTP), rig.ToPort(8809, rig.RTP), rig.ToPort(8809, []byte{7}))
	r := &portRecorder{}
	_, err := capture.Read(t.Context(), capture.Options{Paths: []string{"-"}, Stdin: bytes.NewReader(tr.Pcap())}, r)
	rig.Must(t, err)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.RTP, []byte{7}))
}
