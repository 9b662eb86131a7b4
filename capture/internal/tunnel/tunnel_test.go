package tunnel_test

import (
	"testing"

	"locsniff/capture/internal/packet"
	"locsniff/internal/test/rig"
)

func TestSignallingOnTunnelPorts(t *testing.T) {
	for _, port := range []uint16{2152, 4789, 6081, 4754, 6635, 4500, 1701, 3544, 9899, 37008, 3386} {
		rig.Same(t, "messages", new(rig.Trace).Add(rig.ToPort(port, rig.Message(1, 99))).Read(t).Messages(), rig.Texts(rig.Message(1, 99)))
	}
}

func TestTunnelDepth(t *testing.T) {
	inner := rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 50))
	for range packet.MaxTunnels {
		inner = rig.InGTP(inner)
	}
	r := new(rig.Trace).Add(rig.InGTP(inner), inner).Read(t)
	rig.Same(t, "frame", r.Datagrams[0].Frame.Number, 2)
	rig.Same(t, "anomalies", r.Anomalies(), []string{"tunnel-depth"})
}
