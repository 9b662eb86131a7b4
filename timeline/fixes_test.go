package timeline

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"locsniff/dissect"
	"locsniff/internal/test/mctest"
)

func TestPairing(t *testing.T) {
	s := newScene(t)
	s.send(0, ann, server, place(1))
	s.send(1, bob, server, addressedTo("sip:group@mc"), place(2)) // a group pairs nothing
	s.configure(20, ann, "sip:ann@mc")
	publish := s.draft(desk, server, addressedTo("sip:desk@mc"))
	publish.Method, publish.Headers = "PUBLISH", []string{"Event: poc-settings"}
	s.put(21, desk, server, publish)
	s.send(22, node{"tel:+3", desk.address}, server, place(3))
	s.wantRows("sip:+2@ims@1=2×1", "sip:ann@mc@0=1×1", "sip:desk@mc@22=3×1")
}

func TestPairingOfTheSameServiceIsPreferred(t *testing.T) {
	asData := func(b mctest.Body) mctest.Body {
		return mctest.Body{Type: strings.Replace(b.Type, "mcptt", "mcdata", 1), Content: strings.ReplaceAll(b.Content, "mcptt", "mcdata")}
	}
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	s.send(1, ann, server, asData(place(1)))
	s.send(1, ann, server, place(1))
	s.send(2, server, ann, asData(addressedTo("sip:ann.data@mc")), asData(configuration))
	s.wantRows("sip:ann.data@mc@1=1×1", "sip:ann@mc@1=1×1")
}

func TestHandsetChangesHands(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:day@mc")
	s.send(1, ann, server, place(1))
	s.configure(2, ann, "sip:night@mc")
	s.send(3, ann, server, place(2))
	s.wantRows("sip:day@mc@1=1×1", "sip:night@mc@3=2×1")
	s.wantEvents("configured sip:day@mc #1", "reported sip:day@mc #2", "off sip:day@mc", "configured sip:night@mc #3", "reported sip:night@mc #4")
}

func TestCopiesAreOneRow(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	m := s.draft(ann, server, place(1))
	s.put(1, ann, proxy, m)
	s.put(1.5, ann, proxy, m)
	s.put(1.6, proxy, ann, m.Answer(407))
	m.CSeq = 2
	s.put(1.7, ann, proxy, m)
	s.put(1.8, proxy, server, m)
	m.CallID = "back-to-back"
	s.put(1.9, proxy, server, m)
	s.send(2, server, desk, relayOfAnn(1))
	s.send(11, server, bob, calledBy("sip:ann@mc"), place(1))
	s.wantRows("sip:ann@mc@1=1×7")
}

func TestWhatIsNoCopy(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	m := s.draft(ann, server, place(1))
	for m.CSeq = 1; m.CSeq <= 3; m.CSeq++ { // standing still, with one Call-ID
		s.put(float64(m.CSeq), ann, server, m)
	}
	s.send(5.5, node{ann.identity, netip.MustParseAddrPort("10.9.9.9:1")}, server, place(1))
	s.send(6, bob, server, place(1))
	s.send(7, server, desk, relayOfAnn(20))
	s.send(9, server, desk, relayOfAnn(20))
	s.wantRows("sip:+2@ims@6=1×1", "sip:ann@mc@1=1×1", "sip:ann@mc@2=1×1", "sip:ann@mc@3=1×1", "sip:ann@mc@5.5=1×1",
		"sip:ann@mc@7=20×1 relayed", "sip:ann@mc@9=20×1 relayed")
}

func TestRelayBeforePairingOrOriginal(t *testing.T) {
	s := newScene(t)
	s.send(0, ann, server, place(1))
	s.send(1, server, desk, relayOfAnn(1))
	s.configure(2, ann, "sip:ann@mc")
	s.send(20, server, desk, relayOfAnn(20)) // this tap's clock is ahead
	s.send(20.5, ann, server, place(20))
	s.wantRows("sip:ann@mc@0=1×2", "sip:ann@mc@20=20×2")
	s.wantEvents("reported sip:ann@mc #1", "configured sip:ann@mc #2", "reported sip:ann@mc #3")
}

func TestTwoRadiosInOneVehicle(t *testing.T) {
	s := newScene(t)
	s.send(0, bob, server, place(1))
	s.send(1, server, desk, relayOfAnn(1))
	s.configure(2, bob, "sip:bob@mc")
	s.wantRows("sip:ann@mc@1=1×1 relayed", "sip:bob@mc@0=1×1")
}

func TestIdentityAssertedOnALaterHop(t *testing.T) {
	s := configured(t)
	for i, claim := range []string{"sip:imsi@ims", "sip:anonymous@anonymous.invalid"} {
		m := s.draft(node{claim, ann.address}, server, place(i))
		s.put(float64(10*i), ann, proxy, m)
		m.Headers = []string{"P-Asserted-Identity: <" + ann.identity + ">"}
		s.put(float64(10*i), proxy, server, m)
	}
	s.wantRows("sip:ann@mc@0=0×2", "sip:ann@mc@10=1×2")
}

func TestOtherSpellingsOfAnIdentity(t *testing.T) {
	s := configured(t)
	for i, id := range []string{"sips:+1@ims", "sip:%2B1@ims", "sip:ann@mc"} {
		s.send(float64(i), node{id, ann.address}, server, place(i))
	}
	s.wantEvents("reported sip:ann@mc #3", "reported sip:ann@mc #4", "reported sip:ann@mc #5")
}

func TestChallenges(t *testing.T) {
	s := configured(t)
	challenged := func(seconds float64, code int) mctest.SIP {
		m := s.send(seconds, ann, server, place(code))
		s.put(seconds, server, ann, m.Answer(407))
		m.CSeq, m.Headers = 2, []string{"Proxy-Authorization: Digest x"}
		return m
	}
	challenged(0, 1) // never met, and the user stands still
	s.put(20, ann, server, challenged(8, 1))
	refreshed := challenged(60, 2)
	refreshed.Bodies = []mctest.Body{place(3)}
	s.put(61, ann, server, refreshed)
	s.wantRows("sip:ann@mc@0=1×1", "sip:ann@mc@8=1×2", "sip:ann@mc@60=2×1", "sip:ann@mc@61=3×1")
	s.wantEvents("reported sip:ann@mc #3", "answered sip:ann@mc #3 407", "reported sip:ann@mc #4", "answered sip:ann@mc #4 407",
		"resent sip:ann@mc #4", "reported sip:ann@mc #5", "answered sip:ann@mc #5 407", "resent sip:ann@mc #5")
}

func TestClearHopOpensASealedOne(t *testing.T) {
	s := newScene(t)
	m := s.draft(ann, server, mctest.Report(mctest.Seal("CurrentCoordinate", "")))
	s.put(0, ann, proxy, m)
	m.Bodies = []mctest.Body{place(7)}
	s.put(0.1, proxy, server, m)
	if s.wantRows("sip:+1@ims@0=7×2"); s.fixes[0].Protection != dissect.Clear {
		t.Errorf("the protection is %s", s.fixes[0].Protection)
	}
}

func TestUnreadableSubjectIsNotTheServer(t *testing.T) {
	s := newScene(t)
	s.configure(0, desk, "sip:desk@mc")
	s.send(1, server, desk, mctest.Info(mctest.Seal("mcptt-calling-user-id", "sip:ann@mc")), place(1))
	s.wantRows("@1=1×1 relayed")
}

func TestReportInAResponse(t *testing.T) {
	s := newScene(t)
	invite := s.draft(server, ann)
	invite.Method = "INVITE"
	s.put(0, server, ann, invite)
	answer := invite.Answer(200)
	answer.Bodies = []mctest.Body{place(1)}
	s.put(1, ann, server, answer)
	s.put(1.5, ann, server, answer)
	if s.wantRows("sip:+1@ims@1=1×2"); s.fixes[0].Carrier != "200" {
		t.Errorf("the carrier is %s", s.fixes[0].Carrier)
	}
}

func signalling(id byte, sender string) mctest.Body {
	content := mctest.Hex("01 0000000001") + strings.Repeat("c", 16) + strings.Repeat(string(id), 16)
	if sender != "" {
		content += "\x51\x00" + string(byte(len(sender))) + sender
	}
	return mctest.Body{Type: mctest.SignallingType, Content: content}
}

var shortData = mctest.Body{Type: mctest.PayloadType, Content: mctest.Hex("03 01 78 0007 05 000009 000005")}

func TestSDSWithTwoLocations(t *testing.T) {
	two := mctest.Body{Type: mctest.PayloadType, Content: mctest.Hex("03 02 78 0007 05 000001 000005 78 0007 05 000002 000005")}
	s := configured(t)
	s.send(1, ann, server, signalling('a', ""), two)
	s.send(2, server, bob, signalling('a', "sip:ann@mc"), two)
	s.wantRows("sip:ann@mc@1=1×2", "sip:ann@mc@1=2×2")
}

func TestSDSIsKnownByItsMessageID(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	s.send(1, ann, server, signalling('a', ""), shortData)
	s.send(2, ann, server, signalling('b', ""), shortData)
	s.send(600, server, desk, signalling('a', "sip:ann@mc"), shortData) // deferred delivery
	s.wantRows("sip:ann@mc@1=9×2", "sip:ann@mc@2=9×1")
}

// invite sets up a session with floor control on the given ports, and MSRP paths named after them.
func (s *scene) invite(from node, own, servers uint16) {
	sdp := func(n node, port uint16) []mctest.Body {
		return []mctest.Body{{Type: "application/sdp", Content: fmt.Sprintf(
			"v=0\r\nc=IN IP4 %s\r\nm=application %d udp MCPTT\r\nm=message 9 TCP/MSRP *\r\na=path:msrp://h/%[2]d;tcp\r\n", n.address.Addr(), port)}}
	}
	m := s.draft(from, server, sdp(from, own)...)
	m.Method = "INVITE"
	s.put(0, from, server, m)
	m = m.Answer(200)
	m.Bodies = sdp(server, servers)
	s.put(0, server, from, m)
}

func TestMSRPSenderComesFromSDP(t *testing.T) {
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	s.invite(ann, 4000, 6000)
	send := func(seconds float64, path int, b mctest.Body) {
		s.raw(seconds, ann.address, server.address, fmt.Sprintf("MSRP t%v SEND\r\nFrom-Path: msrp://h/%d;tcp\r\nContent-Type: %s\r\n\r\n%s",
			seconds, path, b.Type, b.Content))
	}
	send(1, 4000, mctest.Multipart("b", signalling('a', ""), shortData))
	send(2, 6000, signalling('b', "sip:bob@mc")) // one SEND for each part
	send(3, 6000, shortData)
	send(30, 6000, mctest.Multipart("b", signalling('c', ""), shortData)) // from the server, about nobody
	s.wantRows("@30=9×1 relayed", "sip:ann@mc@1=9×1", "sip:bob@mc@3=9×1 relayed")
}

func TestFloorSenderComesFromSDP(t *testing.T) {
	request := func(code int) string {
		return mctest.Hex(fmt.Sprintf("80cc0005 0000004d 4d435054 1307 06 %06x 000005 000000", code))
	}
	port := func(n node, port uint16) netip.AddrPort { return netip.AddrPortFrom(n.address.Addr(), port) }
	nat := netip.MustParseAddrPort("198.51.100.1:9")
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	s.invite(ann, 4000, 6000)
	s.raw(1, port(ann, 4000), port(server, 6000), request(1))
	s.raw(1.5, port(ann, 4000), port(server, 6000), request(1))
	s.raw(1.6, port(server, 6000), port(bob, 4000), mctest.Hex("82cc0008 0000004d 4d435054 040a")+"sip:ann@mc"+request(1)[12:])
	s.raw(6, port(ann, 4000), port(server, 6000), request(1))
	s.raw(20, nat, port(server, 6000), request(2))             // a stranger, on the port that serves all calls
	s.raw(30, port(ann, 4000), port(server, 7000), request(3)) // a call whose INVITE is missing
	s.wantRows("@20=2×1 relayed", "@30=3×1 relayed", "sip:ann@mc@1=1×3", "sip:ann@mc@6=1×1")

	// Behind a NAT, the host that the handset's SIP comes from stands for the one in its SDP.
	s.fixes = nil
	s.via = ann.address
	s.send(40, node{ann.identity, nat}, server, place(9))
	s.raw(41, netip.AddrPortFrom(nat.Addr(), 77), port(server, 6000), request(4))
	s.wantRows("sip:ann@mc@40=9×1", "sip:ann@mc@41=4×1")
}

func TestMemoryIsFlat(t *testing.T) {
	s := newScene(t)
	for i := range 5000 {
		s.send(float64(i), ann, server, place(i))
	}
	kept := s.transactions.byKey.current.Len() + s.transactions.byKey.previous.Len() + s.router.fixes.unpaired.current.Len() + s.router.fixes.unpaired.previous.Len()
	if history := len(s.users.find("sip:+1@ims").history); kept > 200 || history > maxHistory {
		t.Errorf("%d exchanges and a history of %d are kept", kept, history)
	}
}
