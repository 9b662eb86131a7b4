package ip_test

import (
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/test/rig"
)

func TestICMPQuotesAreNotDelivered(t *testing.T) {
	unreachable := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(3, 3)}
	r := new(rig.Trace).Add(rig.Serialize(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 99)), rig.IPHeader(rig.Server, rig.Handset, layers.IPProtocolICMPv4), unreachable)).Read(t)
	rig.Same(t, "messages", r.Messages(), nil)
	r.WantClean(t)
}

func TestEthernetPaddingIsNoPayload(t *testing.T) {
	tr := &rig.Trace{Link: new(rig.EthernetLink)}
	r := tr.Add(rig.InEthernet(rig.Up("S", 99, 0, "")), rig.InEthernet(rig.Up("A", 100, 1, "a")), rig.InEthernet(rig.Up("A", 101, 1, "b"))).Read(t)
	rig.Same(t, "streams", r.Sent(rig.Handset), []string{"ab"})
}
