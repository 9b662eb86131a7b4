package extract

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/test/mctest"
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

// hep sends each message to a collector, in a HEP 3 record on one TCP connection.
func (s *scene) hep(src, dst netip.AddrPort, text string) {
	var record []byte
	chunk := func(kind uint16, value ...byte) {
		record = binary.BigEndian.AppendUint32(record, uint32(kind))
		record = append(binary.BigEndian.AppendUint16(record, uint16(6+len(value))), value...)
	}
	chunk(1, 2)
	chunk(2, 17)
	chunk(3, src.Addr().AsSlice()...)
	chunk(4, dst.Addr().AsSlice()...)
	chunk(7, binary.BigEndian.AppendUint16(nil, src.Port())...)
	chunk(8, binary.BigEndian.AppendUint16(nil, dst.Port())...)
	chunk(11, 1)
	chunk(15, []byte(text)...)
	s.tcp(proxy, netip.MustParseAddrPort("192.0.2.200:9060"), string(append(binary.BigEndian.AppendUint16([]byte("HEP3"), uint16(6+len(record))), record...)))
}

func TestOnlyTheUsersRowsInTheSpan(t *testing.T) {
	for name, play := range map[string]func(*scene){
		"fragmented UDP": func(s *scene) { s.shift(s.udp, direct) },
		"TCP":            func(s *scene) { s.shift(s.tcp, direct) },
		"a TCP trunk":    func(s *scene) { s.shift(s.tcp, onTrunk) },
		"HEP over TCP":   func(s *scene) { s.shift(s.hep, direct) },
	} {
		s := newScene(t)
		play(s)
		for _, decrypted := range []bool{false, true} {
			what := fmt.Sprint(name, ", decrypted ", decrypted)
			e := s.write(s.selectAlice(25, 45), decrypted)
			same(t, what, e.rows(), []string{"alice 30", "alice 40"})
			same(t, what+": messages", e.Messages, 6)
			same(t, what+": others", len(e.Others)+len(e.Named), 0)
			same(t, what+": anything of bob's", e.holds("bob") || e.holds("+1002") || e.holds(">1030<"), false)
			same(t, what+": an error", slices.ContainsFunc(e.Findings, func(f audit.Finding) bool { return f.Severity == audit.Error }), false)
		}
	}
}

func TestASharedSegmentIsNamed(t *testing.T) {
	s := newScene(t)
	s.shift(s.tcp, onTrunk)
	s.at(70).tcp(proxy, server, s.report(alice, 70).String()+s.report(bob, 1070).String())
	same(t, "original", s.write(s.selectAlice(65, 75), false).Others, []dissect.Identity{"sip:bob@example.org"})
	e := s.write(s.selectAlice(65, 75), true)
	same(t, "decrypted", len(e.Others) > 0 || e.holds("+1002"), false)
}

func TestAGroupMessage(t *testing.T) {
	s := newScene(t)
	s.shift(s.udp, direct)
	relay := func(from, to user, code int) {
		s.exchange(s.udp, server, to.address, s.request(psi, to.sip, mctest.Info(mctest.URI("calling-user-id", from.id)), mctest.Report(mctest.Coordinate(code, 1))))
	}
	s.at(61)
	relay(alice, bob, 60)
	relay(bob, alice, 1060)

	e := s.write(s.selectAlice(55, 65), false)
	same(t, "original", e.rows(), []string{"alice 60", "bob 1060"})
	same(t, "who came along", e.Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "the copy for bob", e.holds("+1002"), false)

	e = s.write(s.selectAlice(55, 65), true)
	same(t, "decrypted", e.rows(), []string{"alice 60"})
	same(t, "anything of bob's", e.holds("bob") || e.holds("+1002"), false)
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
	same(t, "original", s.write(s.selectAlice(55, 65), false).Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "decrypted", len(s.write(s.selectAlice(55, 65), true).Fixes), 1)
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
	e := s.write(s.selectAlice(0, 200), false)
	same(t, "rows", e.rows(), []string{"alice 1"})
	same(t, "anything of bob's", e.holds("bob"), false)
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

	for _, decrypted := range []bool{false, true} {
		e := s.write(s.selectAlice(5, 15), decrypted)
		same(t, "rows", e.rows(), []string{"alice 7"})
		same(t, "the key", e.holds(mctest.Hex("000102030405060708090a0b0c0d0e0f")) || e.holds("0a0b0c0d0e0f"), false)
		same(t, "credentials", e.holds("SECRET") || e.holds("c0c0"), !decrypted)
		if !decrypted {
			same(t, "what is said", e.Credentials, []string{"an access token", "the IPsec keys of IMS AKA (ck and ik)"})
		}
	}
}

// tapped copies what is written to a connection into a scene.
type tapped struct {
	net.Conn
	onWrite func(string)
}

func (c tapped) Write(b []byte) (int, error) {
	c.onWrite(string(b))
	return c.Conn.Write(b)
}

// tls returns a transport on one connection of crypto/tls, whose key log it adds to the scene's keys.
func (s *scene) tls(client netip.AddrPort) transport {
	public, private, err := ed25519.GenerateKey(nil)
	must(s, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, err := x509.CreateCertificate(nil, template, template, public, private)
	must(s, err)
	var mu sync.Mutex
	tap := func(conn net.Conn, src, dst netip.AddrPort) net.Conn {
		s.Cleanup(func() { conn.Close() })
		return tapped{conn, func(text string) {
			mu.Lock()
			defer mu.Unlock()
			s.tcp(src, dst, text)
		}}
	}
	near, far := net.Pipe()
	var keyLog bytes.Buffer
	ends := map[netip.AddrPort]*tls.Conn{
		client: tls.Client(tap(near, client, server), &tls.Config{InsecureSkipVerify: true, KeyLogWriter: &keyLog}), //nolint:gosec // its own server
		server: tls.Server(tap(far, server, client), &tls.Config{
			Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}}, SessionTicketsDisabled: true,
		}),
	}
	go func() { _, _ = io.Copy(io.Discard, ends[server]) }()
	must(s, ends[client].HandshakeContext(s.Context()))
	go func() { _, _ = io.Copy(io.Discard, ends[client]) }()
	s.keys = append(s.keys, mctest.WriteFile(s, "tls.keylog", keyLog.String()))
	return func(src, _ netip.AddrPort, text string) {
		_, err := io.WriteString(ends[src], text)
		must(s, err)
	}
}

func TestATLSTrunk(t *testing.T) {
	s := newScene(t)
	s.shift(s.tls(proxy), onTrunk)
	e := s.write(s.selectAlice(15, 25), false)
	same(t, "original", e.rows(), []string{"alice 10", "alice 20", "bob 1010"})
	same(t, "who came along", e.Others, []dissect.Identity{"sip:bob@example.org"})
	same(t, "earlier records", e.EarlierTLS, true)
	same(t, "decrypted", s.write(s.selectAlice(15, 25), true).rows(), []string{"alice 20"})
}

func TestTapsStayApart(t *testing.T) {
	s, ahead := newScene(t), newScene(t)
	for second := 10; second <= 60; second += 10 {
		s.at(second).exchange(s.udp, alice.address, server, s.report(alice, second))
		ahead.at(second+3).exchange(ahead.udp, proxy, server, ahead.report(alice, second))
	}
	s.exchange(s.udp, server, alice.address, s.configuration(alice))
	selection := s.selectAlice(0, 100, ahead.file.Bytes())
	for _, decrypted := range []bool{false, true} {
		e := s.write(selection, decrypted)
		same(t, "rows", len(e.Fixes), len(selection.Fixes))
		same(t, "a second tap", e.holds("locsniff tap 1"), true)
	}
}

func TestWiresharkShowsCommentsAndSIP(t *testing.T) {
	tshark := testtool.Need(t, "tshark")
	s := newScene(t)
	s.shift(s.tls(proxy), onTrunk)
	s.at(200).exchange(s.udp, bob.address, server, s.report(bob, 1))
	e := s.write(s.selectAlice(55, 200), true)
	out, err := exec.CommandContext(t.Context(), tshark, "-n", "-r", mctest.WriteFile(t, "extract", string(e.content)),
		"-Y", "sip", "-T", "fields", "-e", "ip.src", "-e", "frame.comment").Output()
	must(t, err)
	same(t, "SIP packets", bytes.Count(out, []byte("\n")), e.Packets)
	for _, want := range []string{"was rebuilt", "192.0.2.9\tlocsniff: mcptt report of sip:alice@example.org: at 0.000644, 0.000021", "trigger t is", "periodic-missed"} {
		if !bytes.Contains(out, []byte(want)) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}

func TestMatching(t *testing.T) {
	all := []candidate{
		{"sip:medic1@a", []dissect.Identity{"sip:medic1@a", "sip:+1@ims"}},
		{"sip:medic12@a", []dissect.Identity{"sip:medic12@a", "sip:+1@ims"}},
	}
	for text, want := range map[string]int{"medic1": 1, "sip:medic12@a": 1, "ic12": 1, "medic": 2, "+1": 2, "patrol": 0} {
		same(t, text, len(matching(all, text)), want)
	}
}

func TestANameInBinaryDataIsFound(t *testing.T) {
	p := &people{others: map[dissect.Identity]dissect.Identity{"sip:bob@a": "sip:bob@a"}}
	got := p.othersIn([]byte("\x04\x09sip:bob@a\x00\x05\x02 sip:bob@a\x80"))
	same(t, "names", got, []dissect.Identity{"sip:bob@a", "sip:bob@a"})
}
