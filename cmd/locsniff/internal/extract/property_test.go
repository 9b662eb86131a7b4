package extract

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"locsniff/internal/test/mctest"
	"locsniff/internal/test/rig"
)

// markedCode is the latitude of every other user.
const markedCode = 7171717

var markedPlace = mctest.Report(mctest.Coordinate(markedCode, 1))

// fromOthers are the headers and bodies in which a message to alice may hold what is someone else's.
var fromOthers = []mctest.SIP{
	{Bodies: []mctest.Body{markedPlace}},
	{Bodies: []mctest.Body{mctest.Report(mctest.Coordinate(markedCode, 1) + "<x>a & b</x>")}},
	{Bodies: []mctest.Body{{Type: mctest.LocationType, Content: mctest.CutAt(markedPlace.Content, "</latitude>")}}},
	{Bodies: []mctest.Body{{Type: "application/xml", Content: markedPlace.Content}}},
	{Bodies: []mctest.Body{mctest.Location("<!--" + mark + "--><Request RequestId='1'/><anyExt><where>" + mark + "</where></anyExt>")}},
	{Bodies: []mctest.Body{mctest.Info("<anyExt><place>" + mark + "</place></anyExt>")}},
	{Bodies: []mctest.Body{{Type: "application/pidf+xml", Content: "<presence><pos>" + mark + "</pos></presence>"}}},
	{Bodies: []mctest.Body{{Type: "text/plain", Content: mark}, {Type: "", Content: mark}}},
	{Bodies: []mctest.Body{{Type: "text/plain\r\nContent-Transfer-Encoding: base64\r\nX-Note: " + mark, Content: encodedMark}}},
	{Bodies: []mctest.Body{{Type: "application/sdp", Content: "v=0\r\ns=" + mark + "\r\na=x-place:" + mark + "\r\n"}}},
	{Bodies: []mctest.Body{{Type: "application/resource-lists+xml", Content: `<resource-lists><list><entry uri="sip:` + mark + `@a"/></list></resource-lists>`}}},
	{Bodies: []mctest.Body{{Type: "message/sip", Content: mctest.SIP{From: bob.sip, To: psi, Headers: []string{"Geolocation: " + mark}}.String()}}},
	{Bodies: []mctest.Body{{Type: "multipart/mixed;boundary=in", Content: mark + "\r\n--in\r\n\r\n" + mark + "\r\n--in--\r\n--" + mark + "--"}}},
	{Bodies: []mctest.Body{
		{Type: mctest.SignallingType, Content: mctest.Hex("01 006a18a000"+strings.Repeat("11", 32)+"7e 0008") + mark},
		{Type: mctest.PayloadType, Content: mctest.Hex("03 01 78 0009 01") + mark},
	}},
	{Headers: []string{"P-Access-Network-Info: 3GPP-E-UTRAN;\r\n utran-cell-id-3gpp=" + mark, "Subject: " + mark, "X-Vendor: " + mark, mark}},
}

var encodedMark = base64.StdEncoding.EncodeToString([]byte(mark + mark + mark))

// credentials are the forms in which alice's own messages may hold one.
var credentials = []mctest.SIP{
	{},
	{Headers: []string{"Authorization: Digest username=\"u\",\r\n\tresponse=\"" + mark + "\""}},
	{Headers: []string{"Contact: <sip:ue:" + mark + "@10.45.0.2>;pn-prid=" + mark, "Call-Info: <https://u:" + mark + "@a/?access_token=" + mark + ">"}},
	{Headers: []string{"X-Api-Key: " + mark, "x-auth: " + mark, "P-Session-Secret: " + mark, "X-Note: Bearer " + mark, "X-Id: eyJ" + mark + ".a.b"}},
	{Bodies: []mctest.Body{mctest.Info("<mcptt-access-token><mcpttString>" + mark + "</mcpttString></mcptt-access-token>")}},
	{Bodies: []mctest.Body{{Type: "application/json", Content: `{"password": "` + mark + `"}`}}},
	{Bodies: []mctest.Body{{Type: "application/sdp", Content: "v=0\r\nk=clear:" + mark + "\r\na=crypto:1 AES inline:" + mark + "\r\na=key-mgmt:mikey " + mark}}},
	{Bodies: []mctest.Body{{Type: "text/xml\r\nContent-Transfer-Encoding: base64", Content: base64.StdEncoding.EncodeToString([]byte("<token  >" + mark + mark + "</token>"))}}},
	{Bodies: []mctest.Body{{Type: "text/xml", Content: "\xff\xfe" + strings.Join(strings.Split("<token>"+mark+"</token> ", ""), "\x00")}}},
}

// burst sends some messages at once, so that they share packets where the transport allows it.
type burst func(src, dst netip.AddrPort, texts ...string)

func joined(send transport) burst {
	return func(src, dst netip.AddrPort, texts ...string) { send(src, dst, strings.Join(texts, "")) }
}

// roughTCP starts inside another user's message, loses the start of some, and resends a burst with the end of the one before.
func (s *scene) roughTCP(t *rapid.T) burst {
	sent := map[netip.AddrPort]string{}
	return func(src, dst netip.AddrPort, texts ...string) {
		forth := [2]netip.AddrPort{src, dst}
		if s.sequence[forth] == 0 {
			s.sequence[forth], s.sequence[[2]netip.AddrPort{dst, src}] = 1000, 1000
		}
		other := s.otherUsers().String()
		lost := rapid.IntRange(0, len(other)-1).Draw(t, "lost")
		s.sequence[forth] += uint32(lost)
		text := other[lost:] + strings.Join(texts, "")
		s.tcp(src, dst, text)
		again := sent[src][len(sent[src])/2:] + other[:lost] + text
		if rapid.Bool().Draw(t, "resent") {
			s.segment(src, dst, "A", -len(again), []byte(again))
		}
		s.segment(dst, src, "A", 0, nil)
		sent[src] = text
	}
}

func (s *scene) otherUsers() mctest.SIP {
	m := s.request("sip:"+mark+"@ims.example.org", psi, markedPlace)
	m.Headers = []string{"P-Access-Network-Info: " + mark}
	return m
}

func (s *scene) drawTransport(t *rapid.T) (send burst, mayRefuse bool) {
	switch rapid.SampledFrom([]string{"UDP", "TCP", "rough TCP", "SCTP", "WebSocket", "HEP on UDP", "HEP on TCP", "TLS"}).Draw(t, "transport") {
	case "UDP":
		return joined(s.udp), false
	case "TCP":
		return joined(s.tcp), false
	case "rough TCP":
		return s.roughTCP(t), false
	case "SCTP":
		return s.sctp, false
	case "WebSocket":
		return s.webSocket, false
	case "HEP on UDP":
		return inHEP(s.udp), false
	case "HEP on TCP":
		return inHEP(s.tcp), false
	}
	return joined(s.tls(proxy)), true
}

func inHEP(send transport) burst {
	return func(src, dst netip.AddrPort, texts ...string) {
		var records string
		for _, text := range texts {
			records += hepRecord(src, dst, text)
		}
		send(proxy, collector, records)
	}
}

func (s *scene) drawWrapping(t *rapid.T) (mayRefuse bool) {
	inside := func(tunnel func([]byte) []byte) {
		s.wrap = func(ip []byte) (outer [][]byte) {
			for _, inner := range s.fragments(ip) {
				outer = append(outer, s.fragments(tunnel(inner))...)
			}
			if len(outer) > 1 {
				outer[0], outer[1] = outer[1], outer[0]
			}
			return outer
		}
	}
	switch rapid.SampledFrom([]string{"fragments", "GTP", "IPv6", "null ESP", "ESP", "a trailer"}).Draw(t, "wrapping") {
	case "GTP":
		inside(rig.InGTP)
	case "IPv6":
		inside(func(ip []byte) []byte {
			return rig.Serialize(ip, rig.IPHeader(rig.Handset6, rig.Server6, layers.IPProtocolIPv4))
		})
	case "null ESP":
		inside(rig.ESPVectors[1].Wrap)
	case "ESP":
		inside(rig.ESPVectors[3].Wrap)
		s.keys = append(s.keys, mctest.WriteFile(s.t, "esp_sa", rig.ESPVectors[3].Line()+"\n"))
		return true
	case "a trailer":
		s.link = layers.LinkTypeEthernet
		s.wrap = func(ip []byte) [][]byte { return [][]byte{append(rig.InEthernet(ip), mark...)} }
	}
	return false
}

func TestNothingMarkedLeaves(t *testing.T) {
	mctest.Check(t, func(rt *rapid.T) {
		s := newScene(t)
		s.tester, s.segmentSize = rt, rapid.IntRange(60, 1500).Draw(rt, "segment size")
		sealedPackets := s.drawWrapping(rt)
		send, sealedStream := s.drawTransport(rt)
		send(server, proxy, s.configuration(alice).String(), s.otherUsers().String())
		var want []string
		for n := 1; n <= 3; n++ {
			own, secret := s.report(alice, n), rapid.SampledFrom(credentials).Draw(rt, "credential")
			own.Headers, own.Bodies = secret.Headers, append(own.Bodies, secret.Bodies...)
			s.at(10 * n)
			send(proxy, server, s.otherUsers().String(), own.String(), s.otherUsers().String())
			want = append(want, fmt.Sprint("alice ", n))

			theirs := rapid.SampledFrom(fromOthers).Draw(rt, "from others")
			received := s.request(psi, alice.sip, slices.Insert(slices.Clone(theirs.Bodies), 0, mctest.Info(mctest.URI("calling-user-id", bob.id)))...)
			received.Headers = theirs.Headers
			send(server, proxy, own.Answer(200).String(), s.otherUsers().Answer(200).String(), received.String())
		}
		for _, form := range []Form{Overwritten, Decrypted} {
			e, err := s.try(form, 0, 40)
			if _, refused := errors.AsType[*SealedError](err); refused && form == Overwritten && (sealedPackets || sealedStream) {
				continue
			}
			must(rt, err)
			wide := strings.Join(strings.Split(mark[:4], ""), "\x00")
			for _, leaked := range e.holds(mark[:4], wide, encodedMark[:12], fmt.Sprint(markedCode)[:5]) {
				before := mctest.CutAt(string(e.text)+string(e.content), leaked)
				rt.Errorf("form %d has %q after %q", form, leaked, before[max(len(before)-100, 0):])
			}
			same(rt, fmt.Sprint("rows in form ", form), e.rows(), want)
		}
	})
}

func TestEveryEncapsulationIsOverwrittenInPlace(t *testing.T) {
	first := newScene(t)
	report := first.report(alice, 1)
	report.From, report.Headers = alice.id, []string{"X-Token: " + mark}
	for _, e := range rig.Encapsulations(rig.UDPPacket(rig.Handset, rig.Server, []byte(report.String()))) {
		s := newScene(t)
		s.link, s.packets = e.Link, []scenePacket{{data: e.Packet}}
		got, err := s.try(Overwritten, 0, 9)
		same(t, e.Name+": error", err, nil)
		same(t, e.Name+": marks", got.holds(mark[:4]), nil)
		same(t, e.Name+": rows", got.rows(), []string{"alice 1"})
	}
}
