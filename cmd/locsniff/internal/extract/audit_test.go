package extract

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/test/mctest"
)

// fleet has alice and four others report every 10 s for 5 min from one cell, but for those whom silent names at the time.
func (s *scene) fleet(send transport, address func(user) netip.AddrPort, silent func(u user, second int) bool) {
	users := []user{alice}
	for i := range 4 {
		at := netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 45, 1, byte(i)}), 20000)
		users = append(users, user{fmt.Sprintf("sip:+200%d@ims.example.org", i), fmt.Sprintf("sip:crew%d@example.org", i), at})
	}
	for _, u := range users {
		s.exchange(send, server, address(u), s.configuration(u))
	}
	for second := 10; second <= 300; second += 10 {
		for _, u := range users {
			if !silent(u, second) {
				s.at(second).exchange(send, address(u), server, s.report(u, second))
			}
		}
		s.udp(netip.AddrPortFrom(proxy.Addr(), 9), netip.AddrPortFrom(server.Addr(), 9), "the tap runs")
	}
}

func (s *scene) audit() []audit.Finding {
	c, err := pipeline.Collect(s.t.Context(), s.options(s.file()), pipeline.Keep{})
	must(s, err)
	return c.Findings
}

func aliceFrom100To200(u user, second int) bool { return u == alice && second > 100 && second < 200 }

func TestASilenceKeepsItsLengthAndSeverity(t *testing.T) {
	s := newScene(t)
	s.fleet(s.tcp, onTrunk, aliceFrom100To200)
	for _, span := range [][2]time.Duration{{0, 400}, {75, 225}, {150, 225}} {
		e := s.extract(Overwritten, span[0], span[1])
		same(t, fmt.Sprint(span, ": findings"), e.findings(), []string{"error periodic-missed unknown"})
		if !t.Failed() {
			f := e.Findings[0]
			same(t, "its length", f.Time.Sub(f.Since).Round(time.Second), 100*time.Second)
			same(t, "the extract shows it by itself", bytes.Contains(e.content, []byte(`"severity"`)), false)
		}
	}
}

func TestASilenceThatNeverEndsLastsToTheEndOfTheSpan(t *testing.T) {
	s := newScene(t)
	s.fleet(s.udp, direct, func(u user, second int) bool { return u == alice && second > 100 })
	e := s.extract(Overwritten, 75, 250)
	same(t, "findings", e.findings(), []string{"error periodic-missed unknown"})
	if !t.Failed() {
		same(t, "its end", e.Findings[0].Time, epoch.Add(250*time.Second))
	}
}

func TestAnOutageKeepsItsCauseWithoutTheOtherUsers(t *testing.T) {
	s := newScene(t)
	s.fleet(func(src, dst netip.AddrPort, text string) {
		if src != server || s.now < 100*time.Second || s.now > 130*time.Second {
			s.udp(src, dst, text)
			return
		}
		for range 3 { // the server is down, so the request is resent
			s.add(s.packets[len(s.packets)-1].data)
		}
	}, direct, func(_ user, second int) bool { return second > 200 && second < 260 })
	whole := describeAll(s.audit())
	same(t, "the capture has findings", len(whole) > 0, true)
	same(t, "findings", s.extract(Overwritten, 0, 400).findings(), whole)
}

func TestAnExtractsAuditAgreesWithTheCaptures(t *testing.T) {
	mctest.Check(t, func(rt *rapid.T) {
		s := newScene(t)
		s.tester = rt
		from, length := rapid.IntRange(0, 300).Draw(rt, "silent from"), rapid.IntRange(0, 150).Draw(rt, "silent for")
		everyone := rapid.Bool().Draw(rt, "everyone is silent")
		silent := func(u user, second int) bool {
			return (everyone || u == alice) && second > from && second < from+length
		}
		if rapid.Bool().Draw(rt, "on a trunk") {
			s.fleet(s.tcp, onTrunk, silent)
		} else {
			s.fleet(s.udp, direct, silent)
		}
		since := time.Duration(rapid.IntRange(0, 250).Draw(rt, "since"))
		e := s.extract(Overwritten, since, since+time.Duration(rapid.IntRange(20, 200).Draw(rt, "span")))
		whole := s.audit()
		for _, f := range e.Findings {
			isSame := func(w audit.Finding) bool {
				return w.User() == f.User() && w.Name == f.Name && w.Severity == f.Severity && w.Cause == f.Cause && w.Since.Equal(f.Since)
			}
			if f.Severity > audit.Info && !slices.ContainsFunc(whole, isSame) {
				rt.Errorf("the extract has %s %s from %v, and the capture %v", f.Severity, f.Detail, f.Since, describeAll(whole))
			}
		}
	})
}

func TestPlainPacketsGiveTheSameMessages(t *testing.T) {
	s := newScene(t)
	s.shift(s.tls(proxy), onTrunk)
	read := func(file []byte) (payloads []capture.Payload, texts []string) {
		options := s.options(file)
		options.OnMessage = func(p *capture.Payload, _ *dissect.Message) {
			kept := *p
			kept.Data = bytes.Clone(p.Data)
			payloads, texts = append(payloads, kept), append(texts, string(p.Data))
		}
		_, err := pipeline.Run(t.Context(), options)
		must(t, err)
		return payloads, texts
	}
	payloads, want := read(s.file())
	var plain bytes.Buffer
	must(t, WritePackets(&plain, payloads))
	s.keys = nil
	_, got := read(plain.Bytes())
	same(t, "their number", len(got), 28)
	same(t, "messages", got, want)
}
