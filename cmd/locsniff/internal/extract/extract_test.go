package extract

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os/exec"
	"strings"
	"testing"

	"locsniff/dissect"
	"locsniff/internal/test/mctest"
	"locsniff/internal/test/rig"
	"locsniff/internal/test/testtool"
)

// shift has both users configured, and then reporting every 10 s: alice the codes 10 to 60, and bob 1010 to 1060.
func (s *scene) shift(send transport, address func(user) netip.AddrPort) {
	for _, u := range []user{alice, bob} {
		s.exchange(send, server, address(u), s.configuration(u))
	}
	for second := 10; second <= 60; second += 10 {
		s.at(second).exchange(send, address(alice), server, s.report(alice, second))
		s.exchange(send, address(bob), server, s.report(bob, 1000+second))
	}
}

func direct(u user) netip.AddrPort { return u.address }
func onTrunk(user) netip.AddrPort  { return proxy }

func TestOnlyTheUsersRowsInTheSpan(t *testing.T) {
	for name, play := range map[string]func(*scene){
		"fragmented UDP": func(s *scene) { s.shift(s.udp, direct) },
		"TCP":            func(s *scene) { s.shift(s.tcp, direct) },
		"a TCP trunk":    func(s *scene) { s.shift(s.tcp, onTrunk) },
		"HEP over TCP":   func(s *scene) { s.shift(s.hep, direct) },
	} {
		s := newScene(t)
		play(s)
		for _, form := range []Form{Overwritten, Unaltered, Decrypted} {
			what := fmt.Sprint(name, ", form ", form)
			e := s.extract(form, 25, 45)
			same(t, what, e.rows(), []string{"alice 30", "alice 40"})
			same(t, what+": messages", e.Messages, 6)
			same(t, what+": others", len(e.Others)+len(e.Named), 0)
			same(t, what+": anything of bob's", e.holds("bob", "+1002", ">1030<"), nil)
			same(t, what+": findings", e.findings(), nil)
		}
	}
}

func TestUnalteredNamesWhatCameAlong(t *testing.T) {
	s := newScene(t)
	s.shift(s.tcp, onTrunk)
	s.at(70).tcp(proxy, server, s.report(alice, 70).String()+s.report(bob, 1070).String())
	e := s.extract(Unaltered, 65, 75)
	same(t, "names", e.Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "as captured", e.holds("+1002"), []string{"+1002"})

	s = newScene(t)
	s.tcp(proxy, server, s.report(bob, 1).String()[300:]+s.report(alice, 2).String())
	s.exchange(s.tcp, server, proxy, s.configuration(alice))
	same(t, "the end of a message whose start is not there", s.extract(Unaltered, 0, 9).Unaccounted, 1)
}

func TestAGroupMessage(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	s.at(61).exchange(s.udp, server, alice.address,
		s.request(psi, alice.sip, mctest.Info(mctest.URI("calling-user-id", bob.id)), mctest.Report(mctest.Coordinate(1060, 1))))

	e := s.extract(Unaltered, 55, 65)
	same(t, "unaltered", e.rows(), []string{"alice 60", "bob 1060"})
	same(t, "who came along", e.Others, []dissect.Identity{"sip:bob@example.org"})
	for _, form := range []Form{Overwritten, Decrypted} {
		e = s.extract(form, 55, 65)
		same(t, "rows", e.rows(), []string{"alice 60"})
		same(t, "who sent it, and not where from", e.holds("bob@", ">1060<"), []string{"bob@"})
		same(t, "who is named", e.Named, []dissect.Identity{"sip:bob@example.org"})
	}
}

func TestShortDataThatNamesNobody(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	bodies := []mctest.Body{
		{Type: mctest.SignallingType, Content: mctest.Hex("01 006a18a000" + strings.Repeat("11", 32))},
		{Type: mctest.PayloadType, Content: mctest.Hex("03 01 78 0007 05 000063 000001")},
	}
	s.at(61).exchange(s.udp, bob.address, server, s.request(bob.sip, psi, bodies...))
	s.exchange(s.udp, server, alice.address, s.request(psi, alice.sip, bodies...))
	same(t, "unaltered", s.extract(Unaltered, 55, 65).Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "overwritten", s.extract(Overwritten, 55, 65).rows(), []string{"alice 60"})
}

func TestTheNextUserOfADevice(t *testing.T) {
	s := newScene(t)
	next := user{alice.sip, bob.id, alice.address}
	for i, u := range []user{alice, next} {
		logOn := s.request(u.sip, u.sip)
		logOn.Method = "REGISTER"
		s.at(100*i).exchange(s.udp, u.address, server, logOn)
		s.exchange(s.udp, server, u.address, s.configuration(u))
		s.at(100*i+10).exchange(s.udp, u.address, server, s.report(u, i+1))
		logOff := s.request(u.sip, u.sip)
		logOff.Method, logOff.Headers = "REGISTER", []string{"Expires: 0"}
		s.exchange(s.udp, u.address, server, logOff)
	}
	e := s.extract(Overwritten, 0, 200)
	same(t, "rows", e.rows(), []string{"alice 1"})
	same(t, "anything of bob's", e.holds("bob"), nil)
}

func TestCredentialsAndKeys(t *testing.T) {
	s := newScene(t)
	s.keys = []string{mctest.WriteFile(t, "keys.csv", mctest.KeyStore)}
	logOn := s.request(alice.sip, alice.sip, mctest.Info("<mcptt-access-token><mcpttString>SECRET</mcpttString></mcptt-access-token>"))
	logOn.Method = "REGISTER"
	challenge := logOn.Answer(401)
	challenge.Headers = []string{`WWW-Authenticate: Digest nonce="n", ck="` + strings.Repeat("c0", 16) + `"`}
	s.udp(alice.address, server, logOn.String())
	s.udp(server, alice.address, challenge.String())
	s.exchange(s.udp, server, alice.address, s.configuration(alice))
	sealed := mctest.Report(mctest.Seal("CurrentCoordinate", mctest.Point(7, 1)))
	s.at(10).exchange(s.udp, alice.address, server, s.request(alice.sip, psi, sealed))

	for _, form := range []Form{Overwritten, Unaltered, Decrypted} {
		e := s.extract(form, 5, 15)
		same(t, "rows", e.rows(), []string{"alice 7"})
		same(t, "the key", e.holds(mctest.Hex("000102030405060708090a0b0c0d0e0f"), "0a0b0c0d0e0f"), nil)
		same(t, "credentials", len(e.holds("SECRET", "c0c0")) > 0, form == Unaltered)
		same(t, "a comment with the position", len(e.holds("at 0.000075")) > 0, form == Decrypted)
		if form == Unaltered {
			same(t, "what is said", e.Credentials, []string{"a challenge or its response, against which passwords can be tried", "a key", "an access token"})
		}
	}
}

func wantRefusal(s *scene, what string) {
	s.Helper()
	_, err := s.try(Overwritten, 15, 25)
	_, sealed := errors.AsType[*SealedError](err)
	same(s, what+" is refused", sealed, true)
}

func TestATLSTrunk(t *testing.T) {
	s := newScene(t)
	s.shift(s.tls(proxy), onTrunk)
	wantRefusal(s, "a shared connection")
	e := s.extract(Unaltered, 15, 25)
	same(t, "unaltered", e.rows(), []string{"alice 10", "alice 20", "bob 1010"})
	same(t, "who came along", e.Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "earlier records", e.EarlierTLS, true)
	same(t, "decrypted", s.extract(Decrypted, 15, 25).rows(), []string{"alice 20"})
}

func TestTheUsersOwnTLS(t *testing.T) {
	for extra, fit := range map[string]bool{"": true, "\r\n\r\n": true, "not SIP\r\n": false, "credential": false} {
		s := newScene(t)
		send := s.tls(alice.address)
		s.exchange(send, server, alice.address, s.configuration(alice))
		report := s.report(alice, 20)
		if extra == "credential" {
			report.Headers, extra = []string{"Authorization: Bearer " + mark}, ""
		}
		s.at(20).exchange(send, alice.address, server, report)
		if extra != "" {
			send(alice.address, server, extra)
		}
		if !fit {
			wantRefusal(s, "TLS with more than the user's harmless messages")
			continue
		}
		e := s.extract(Overwritten, 15, 25)
		same(t, "rows", e.rows(), []string{"alice 20"})
		same(t, "what TLS hides", bytes.Contains(e.content, []byte("0.000215")) || bytes.Contains(e.content, []byte("alice")), false)
	}
}

func TestEncryptedESP(t *testing.T) {
	association := rig.ESPVectors[3]
	play := func(headers ...string) *scene {
		s := newScene(t)
		s.keys = []string{mctest.WriteFile(t, "esp_sa", association.Line()+"\n")}
		s.wrap = func(ip []byte) [][]byte { return s.fragments(association.Wrap(ip)) }
		s.shift(s.tcp, onTrunk)
		report := s.report(alice, 70)
		report.Headers = headers
		s.at(70).exchange(s.tcp, proxy, server, report)
		return s
	}
	same(t, "packets that are all the user's", play().extract(Overwritten, 55, 75).rows(), []string{"alice 60", "alice 70"})
	_, err := play("X-Password: "+mark).try(Overwritten, 55, 75)
	_, sealed := errors.AsType[*SealedError](err)
	same(t, "a credential is refused", sealed, true)
}

func TestMSRPInChunks(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	near, far := netip.AddrPortFrom(alice.address.Addr(), 2855), netip.AddrPortFrom(server.Addr(), 2855)
	path := func(end netip.AddrPort) string { return "msrp://" + end.String() + "/s;tcp" }
	sdp := func(end netip.AddrPort) []mctest.Body {
		return []mctest.Body{{Type: "application/sdp", Content: "v=0\r\nm=message 2855 TCP/MSRP *\r\na=path:" + path(end) + "\r\n"}}
	}
	invite := s.request(alice.sip, psi, sdp(near)...)
	invite.Method = "INVITE"
	accepted := invite.Answer(200)
	accepted.Bodies = sdp(far)
	s.at(61).udp(alice.address, server, invite.String())
	s.udp(server, alice.address, accepted.String())
	send := func(src, dst netip.AddrPort, content string) {
		for i, flag := range "+$" {
			half := len(content) / 2
			s.tcp(src, dst, fmt.Sprintf("MSRP tx%d SEND\r\nTo-Path: %s\r\nFrom-Path: %s\r\nMessage-ID: m1\r\nByte-Range: %d-*/*\r\n"+
				"Content-Type: %s\r\n\r\n%s\r\n-------tx%[1]d%[7]c\r\n", i, path(dst), path(src), 1+i*half, mctest.PayloadType, content[i*half:][:half], flag))
		}
	}
	send(near, far, mctest.Hex("03 01 78 0007 05 000063 000001"))
	send(far, near, mctest.Hex("03 02 78 0007 05 000064 000001 78 0011 01")+mark+mark)
	for _, form := range []Form{Overwritten, Decrypted} {
		e := s.extract(form, 55, 65)
		same(t, "rows", e.rows(), []string{"alice 60", "alice 99"})
		same(t, "the text that she received", e.holds(mark[:4]), nil)
	}
}

func TestTapsStayApart(t *testing.T) {
	s, ahead := newScene(t), newScene(t)
	for second := 10; second <= 60; second += 10 {
		s.at(second).exchange(s.udp, alice.address, server, s.report(alice, second))
		ahead.at(second+3).exchange(ahead.udp, proxy, server, ahead.report(alice, second))
	}
	s.exchange(s.udp, server, alice.address, s.configuration(alice))
	for _, form := range []Form{Overwritten, Decrypted} {
		e := s.extract(form, 0, 100, ahead.file())
		same(t, "rows that are missing", e.Shortfall.Fixes, 0)
		same(t, "a second tap", len(e.holds("locsniff tap 1")), 1)
	}
}

func tshark(t *testing.T, e extracted, arguments ...string) []byte {
	t.Helper()
	arguments = append([]string{"-n", "-r", mctest.WriteFile(t, "extract", string(e.content))}, arguments...)
	out, err := exec.CommandContext(t.Context(), testtool.Need(t, "tshark"), arguments...).Output()
	must(t, err)
	return out
}

func TestWiresharkShowsCommentsAndSIP(t *testing.T) {
	s := newScene(t)
	s.shift(s.tls(proxy), onTrunk)
	s.at(200).exchange(s.udp, bob.address, server, s.report(bob, 1))
	e := s.extract(Decrypted, 55, 200)
	out := tshark(t, e, "-Y", "sip", "-T", "fields", "-e", "ip.src", "-e", "frame.comment")
	same(t, "SIP packets", bytes.Count(out, []byte("\n")), e.Packets)
	for _, want := range []string{"was rebuilt", "192.0.2.9\tlocsniff: mcptt report: at 0.000644, 0.000021", "trigger t is", "periodic-missed"} {
		if !bytes.Contains(out, []byte(want)) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}

func TestWiresharkFindsTheChecksumsMended(t *testing.T) {
	s := newScene(t)
	s.wrap = func(ip []byte) (outer [][]byte) {
		for _, inner := range s.fragments(ip) {
			outer = append(outer, s.fragments(rig.InGTP(inner))...)
		}
		return outer
	}
	s.exchange(s.udp, server, alice.address, s.configuration(alice))
	own := func(code int) string {
		report := s.report(alice, code)
		report.Headers = []string{"X-Token: " + mark}
		return report.String()
	}
	s.udp(alice.address, server, own(1))
	s.tcp(proxy, server, own(3)+s.report(bob, 4).String())
	s.sctp(proxy, server, s.report(bob, 5).String(), own(6))
	e := s.extract(Overwritten, 0, 9)
	out := string(tshark(t, e, "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-o", "sctp.checksum:crc-32c", "-T", "fields",
		"-e", "udp.checksum.status", "-e", "tcp.checksum.status", "-e", "sctp.checksum.status"))
	const good = "1"
	same(t, "statuses other than good", strings.Trim(out, good+",\t\n"), "")
	same(t, "TCP and SCTP were checked", strings.Contains(out, "\t1\t\n") && strings.Contains(out, "\t\t1\n"), true)
	same(t, "reports that Wireshark reads", bytes.Count(tshark(t, e, "-Y", `sip.Method && sip.from.user == "+1001"`), []byte("\n")), 3)
}

func TestMatching(t *testing.T) {
	all := []candidate{
		{"sip:medic1@a", []dissect.Identity{"sip:medic1@a", "sip:+1@ims"}, nil},
		{"sip:medic12@a", []dissect.Identity{"sip:medic12@a", "sip:+1@ims"}, []dissect.Identity{"sip:chief@a"}},
	}
	for text, want := range map[string]int{"medic1": 1, "sip:medic12@a": 1, "ic12": 1, "medic": 2, "+1": 2, "chief": 1, "patrol": 0} {
		same(t, text, len(matching(all, text)), want)
	}
}

func TestANameInBinaryDataIsFound(t *testing.T) {
	p := &people{others: map[dissect.Identity]dissect.Identity{"sip:bob@a": "sip:bob@a"}, byURI: map[string]dissect.Identity{}}
	got := p.othersIn([]byte("\x04\x09sip:bob@a\x00\x05\x02 sip:bob@a\x80"))
	same(t, "names", got, []dissect.Identity{"sip:bob@a", "sip:bob@a"})
}
