package capture_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

// signs returns each Sign as its kind, its source port and its frame.
func signs(t *testing.T, tr *rig.Trace) (found []string) {
	tr.ReadWith(t, capture.Options{OnSign: func(s capture.Sign) {
		found = append(found, fmt.Sprintf("%v from %d in %d", s.Kind, s.Flow.Src.Port(), s.Frame.Number))
	}})
	return found
}

func up(data string) []byte { return rig.UDPPacket(rig.Handset, rig.Server, []byte(data)) }

func unreachable(sender, host, peer netip.AddrPort, code uint8) []byte {
	quoted := rig.UDPPacket(peer, host, rig.SIP)
	if host.Addr().Is6() {
		return rig.Serialize(rig.Join([]byte{1, code, 0, 0, 0, 0, 0, 0}, quoted), rig.IPHeader(sender, peer, layers.IPProtocolICMPv6))
	}
	return rig.Serialize(quoted, rig.IPHeader(sender, peer, layers.IPProtocolICMPv4), &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(3, code)})
}

func TestSigns(t *testing.T) {
	message := string(rig.Message(1, 300))
	sent := func() *rig.Trace { return rig.Opened().Add(rig.Up("A", 100, 5000, message)) }
	acked := func() *rig.Trace { return sent().Add(rig.Down("A", 5000, 400)) }
	webSocket := new(rig.Trace).Connect(rig.Handset, 1400)
	for _, data := range [][]byte{[]byte(rig.UpgradeRequest), rig.WSFrame(0x89, true, nil), rig.WSFrame(0x81, true, []byte("\r\n\r\n"))} {
		webSocket.Send(0, data)
	}
	handset6, server6 := netip.MustParseAddrPort("[2001:db8::2]:20006"), netip.MustParseAddrPort("[2001:db8::1]:5060")
	for name, c := range map[string]struct {
		trace *rig.Trace
		want  []string
	}{
		"UDP": {new(rig.Trace).Add(up("\r\n\r\n"), up(message), rig.InGTP(up("")), up("\x00\x01\x00\x00\x21\x12\xa4\x42transaction."), up("some other protocol's text")),
			[]string{"keep-alive from 20000 in 1", "keep-alive from 20000 in 3", "keep-alive from 20000 in 4"}},
		"CRLF on TCP": {acked().Add(rig.Up("A", 400, 5000, "\r\n\r\n")), []string{"keep-alive from 20000 in 5"}},
		"TCP's own probes": {acked().Wait(time.Minute).Add(rig.Up("A", 399, 5000, ""), rig.Up("A", 399, 5000, "\x00")),
			[]string{"keep-alive from 20000 in 5", "keep-alive from 20000 in 6"}},
		"WebSocket":       {webSocket.Trace, []string{"keep-alive from 20000 in 4", "keep-alive from 20000 in 5"}},
		"a reset":         {acked().Wait(time.Minute).Add(rig.Up("RA", 400, 5000, "")), nil},
		"a second copy":   {sent().Add(rig.Up("A", 100, 5000, message)), nil},
		"a late copy":     {acked().Wait(time.Second).Add(rig.Up("A", 100, 5000, message)), nil},
		"never got there": {sent().Wait(time.Second).Add(rig.Up("A", 100, 5000, message)), []string{"TCP retransmission from 20000 in 4"}},
		"got there at last": {sent().Wait(time.Second).Add(rig.Up("A", 100, 5000, message), rig.Down("A", 5000, 400)),
			[]string{"TCP retransmission from 20000 in 4", "TCP acknowledgement from 5060 in 5"}},
		"ICMP": {new(rig.Trace).Add(unreachable(rig.Handset, rig.Handset, rig.Server, 3), unreachable(handset6, handset6, server6, 4)),
			[]string{"ICMP port unreachable from 20000 in 1", "ICMP port unreachable from 20006 in 2"}},
		"ICMP from a firewall": {new(rig.Trace).Add(unreachable(rig.Gateway, rig.Handset, rig.Server, 3)), nil},
		"host unreachable":     {new(rig.Trace).Add(unreachable(rig.Handset, rig.Handset, rig.Server, 1)), nil},
	} {
		rig.Same(t, name, signs(t, c.trace), c.want)
	}
}

func TestVoiceGivesFewSigns(t *testing.T) {
	const flows, seconds = 100, 20
	tr := new(rig.Trace)
	for range seconds * 10 {
		for port := range uint16(flows) {
			tr.Add(rig.UDPPacket(netip.AddrPortFrom(rig.Handset.Addr(), 30000+2*port), rig.Server, rig.RTP))
		}
	}
	perFlow := map[capture.Flow]int{}
	tr.ReadWith(t, capture.Options{OnSign: func(s capture.Sign) { perFlow[s.Flow]++ }})
	rig.Same(t, "flows", len(perFlow), flows)
	for flow, count := range perFlow {
		if count < 3 || count > 5 {
			t.Errorf("%v gave %d signs in %d s", flow, count, seconds)
		}
	}
}
