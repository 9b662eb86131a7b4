package timeline

import (
	"net/netip"
	"testing"

	"locsniff/internal/test/mctest"
)

// bind sends a REGISTER for a user's contact. With the status 0 there is no response.
func (s *scene) bind(seconds float64, from, user node, expires string, status int) mctest.SIP {
	m := s.draft(from, user)
	m.Method, m.Headers = "REGISTER", []string{"Contact: <sip:ue@" + from.address.String() + ">", "Expires: " + expires}
	s.put(seconds, from, server, m)
	if status != 0 {
		s.put(seconds+0.1, server, from, m.Answer(status))
	}
	return m
}

func registered(t *testing.T) *scene {
	s := configured(t)
	s.bind(1, ann, ann, "600", 200)
	s.events, s.only = nil, []EventKind{LoggedOn, LoggedOff, LogOnFailed, LogOffFailed}
	return s
}

func TestARequestChangesNothingUntilItIsAccepted(t *testing.T) {
	for _, c := range []struct {
		name, expires string
		status        int
		want          []string
	}{
		{"a log-off", "0", 200, []string{"off sip:ann@mc"}},
		{"a log-off that is refused", "0", 403, []string{"off-failed sip:ann@mc 403"}},
		{"a log-off that is challenged", "0", 401, nil},
		{"a log-off whose response the capture lacks", "0", 0, []string{"off sip:ann@mc"}},
		{"a refresh", "600", 200, []string{"on sip:ann@mc"}},
		{"a refresh that is too brief", "600", 423, nil},
		{"a refresh that is refused", "600", 503, []string{"on-failed sip:ann@mc 503"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := registered(t)
			s.bind(100, ann, ann, c.expires, c.status)
			s.exchange(200, bob, server, place(1))
			s.wantEvents(c.want...)
		})
	}
}

func TestALogOnThatIsResentInVain(t *testing.T) {
	s := registered(t)
	m := s.bind(100, ann, ann, "600", 0)
	s.put(100.5, ann, server, m)
	s.put(101.5, ann, server, m)
	s.exchange(200, bob, server, place(1))
	s.wantEvents("on-failed sip:ann@mc")
}

func TestThirdPartyLogOff(t *testing.T) {
	s, scscf := configured(t), node{identity: "sip:scscf.ims", address: proxy.address}
	s.bind(1, scscf, ann, "600", 200)
	s.events, s.only = nil, []EventKind{LoggedOff}
	s.bind(100, scscf, ann, "0", 200)
	s.wantEvents("off sip:ann@mc")
}

func TestSlowTimers(t *testing.T) {
	s := configured(t)
	s.only = []EventKind{Reported, Answered, Unanswered}
	m := s.draft(ann, server, place(1))
	for _, seconds := range []float64{1, 3, 7, 15, 31, 47, 63, 79, 95} {
		s.put(seconds, ann, server, m)
	}
	s.put(95.1, server, ann, m.Answer(200))
	s.wantRows("sip:ann@mc@1=1×9")
	s.wantEvents("reported sip:ann@mc #3", "answered sip:ann@mc #3 200")
}

func TestFailover(t *testing.T) {
	s := configured(t)
	standby := node{server.identity, netip.MustParseAddrPort("192.0.2.3:5060")}
	m := s.send(1, ann, server, place(1))
	s.put(1.1, server, ann, m.Answer(503))
	s.put(2, ann, standby, m)
	s.put(2.1, standby, ann, m.Answer(200))
	s.wantRows("sip:ann@mc@1=1×2")
	s.wantEvents("reported sip:ann@mc #3", "answered sip:ann@mc #3 503", "resent sip:ann@mc #3", "answered sip:ann@mc #3 200")
}

func TestARetryIsOneReportHoweverLate(t *testing.T) {
	s := configured(t)
	m := s.send(1, ann, server, place(1))
	s.put(1.1, server, ann, m.Answer(503))
	s.exchange(600, ann, server, place(20))
	m.CSeq = 2
	s.put(3000, ann, server, m)
	s.wantRows("sip:ann@mc@1=1×2", "sip:ann@mc@600=20×1")
}

func TestARetrySeenBeforeTheChallengedReport(t *testing.T) {
	s := configured(t)
	s.via = ann.address
	first := s.draft(ann, server, place(1))
	retry := first
	retry.CSeq, retry.Headers = 2, []string{"Proxy-Authorization: Digest x"}
	s.put(1, proxy, server, retry)
	s.put(2, ann, proxy, first)
	s.wantRows("sip:ann@mc@1=1×2")
}

func TestTheNextUserAfterALogOffThatFailed(t *testing.T) {
	s := newScene(t)
	s.exchange(1, ann, server, place(1))
	s.bind(10, ann, ann, "0", 503)
	s.bind(100, ann, ann, "600", 200)
	s.configure(101, ann, "sip:eve@mc")
	s.exchange(110, ann, server, place(2))
	s.wantRows(ann.identity+"@1=1×1", "sip:eve@mc@110=2×1")
}
