package udp_test

import (
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket/layers"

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
