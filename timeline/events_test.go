package timeline

import (
	"net/netip"
	"slices"
	"testing"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/test/mctest"
)

// configured returns a scene in which ann and bob have been configured, under transactions 1 and 2.
func configured(t *testing.T) *scene {
	s := newScene(t)
	s.configure(0, ann, "sip:ann@mc")
	s.configure(0, bob, "sip:bob@mc")
	s.events = nil
	return s
}

func TestTransactions(t *testing.T) {
	s := configured(t)
	m := s.send(1, ann, server, place(1))
	s.put(1, server, ann, m.Answer(100))
	s.put(1, server, ann, m.Answer(407))
	s.put(1, server, ann, m.Answer(407))
	m.CSeq = 2
	s.put(2, ann, server, m)
	s.put(2, server, ann, m.Answer(403))
	s.wantEvents("reported sip:ann@mc #3", "answered sip:ann@mc #3 407", "resent sip:ann@mc #3", "answered sip:ann@mc #3 403")

	request := s.draft(server, bob, mctest.Location(`<Request RequestId="r"/>`))
	s.put(3, server, proxy, request)
	request.CallID = "back-to-back"
	s.put(3.1, proxy, bob, request)
	s.wantEvents("requested sip:bob@mc #4")
}

func TestClientsRequestForOthersIsNotAConfiguration(t *testing.T) {
	s := configured(t)
	s.send(1, desk, node{"sip:other-pf@mc", server.address}, addressedTo("sip:ann@mc"), configuration,
		mctest.Body{Type: "application/resource-lists+xml", Content: "<resource-lists/>"})
	s.send(2, bob, server, addressedTo("sip:ann@mc"), configuration)
	s.wantEvents()
}

func TestSignallingEvents(t *testing.T) {
	s := configured(t)
	for _, c := range []struct {
		from, to       node
		method, header string
	}{{ann, ann, "REGISTER", "Expires: 60"}, {ann, server, "INVITE", "Subject: x"}, {server, bob, "INVITE", "Subject: x"}, {proxy, ann, "REGISTER", "Expires: 0"}} {
		m := s.draft(c.from, c.to, mctest.Info("<session-type>prearranged</session-type>"))
		m.Method, m.Headers = c.method, []string{c.header}
		s.put(1, c.from, server, m)
		s.put(1.5, c.from, server, m)
	}
	s.events = slices.DeleteFunc(s.events, func(e Event) bool { return !s.shows(e.Kind) })
	if len(s.events) == 4 && (s.events[1].Call != Call{Kind: dissect.GroupCall, Outgoing: true} || s.events[2].Call.Outgoing || s.events[3].Service != 0) {
		t.Errorf("got %+v", s.events)
	}
	s.wantEvents("on sip:ann@mc", "called sip:ann@mc #3", "called sip:bob@mc #4", "off sip:ann@mc")
}

func TestLoss(t *testing.T) {
	s := configured(t)
	lose := func(src, dst netip.AddrPort) { s.Lost(capture.Loss{Flow: capture.Flow{Src: src, Dst: dst}}) }
	lose(ann.address, server.address)
	lose(server.address, netip.AddrPortFrom(bob.address.Addr(), 0))
	lose(ann.address, proxy.address) // other traffic
	s.wantEvents("lost-from sip:ann@mc", "lost-towards sip:bob@mc")

	s.Lost(capture.Loss{Cause: capture.Dropped})
	s.wantEvents("lost-from", "lost-towards")

	s.put(1, server, ann, s.draft(ann, server).Answer(200))
	s.put(1, bob, server, s.draft(server, bob).Answer(200))
	s.wantEvents("lost-from sip:ann@mc", "lost-towards sip:bob@mc")

	whole := s.draft(ann, server, place(1))
	s.raw(2, ann.address, server.address, whole.String()[:300])
	s.put(2.5, ann, server, whole)
	s.wantEvents("lost-from sip:ann@mc", "reported sip:ann@mc #3")
}

func TestSecondIdentityOfAUser(t *testing.T) {
	s := configured(t)
	register := s.draft(ann, ann)
	register.Method = "REGISTER"
	s.put(1, ann, server, register)
	register = register.Answer(200)
	register.Headers = []string{"P-Associated-URI: <sip:alias@ims>"}
	s.put(1, server, ann, register)
	s.send(2, node{"sip:alias@ims", ann.address}, server, place(1))
	s.wantEvents("on sip:ann@mc", "reported sip:ann@mc #3")

	// With only the MC ID in common, the configured identity's silence proves nothing.
	publish := s.draft(desk, server, addressedTo("sip:bob@mc"))
	publish.Method, publish.Headers = "PUBLISH", []string{"Event: poc-settings"}
	s.put(3, desk, server, publish)
	s.send(4, desk, server, place(1))
	s.wantEvents("on sip:bob@mc", "lost-from sip:bob@mc", "reported sip:bob@mc #4")
}

func TestServerKeepsADispatchersIdentity(t *testing.T) {
	s := configured(t)
	s.put(1, server, ann, s.draft(desk, ann, addressedTo("sip:ann@mc"), configuration))
	s.configure(2, desk, "sip:desk@mc")
	s.put(3, server, ann, s.draft(desk, ann, configuration, mctest.Body{Type: "application/resource-lists+xml", Content: "<l/>"}))
	s.send(4, desk, server, place(1))
	s.wantEvents("configured sip:ann@mc #3", "configured sip:desk@mc #4", "configured sip:ann@mc #5", "reported sip:desk@mc #6")
}

func TestOnwardInviteIsNoCallOfTheCaller(t *testing.T) {
	s := configured(t)
	m := s.draft(ann, desk, mctest.Info("<session-type>prearranged</session-type>"))
	m.Method = "INVITE"
	s.put(1, server, desk, m)
	s.wantEvents()
}

func TestAlertWithoutLocation(t *testing.T) {
	s := configured(t)
	alert := mctest.Info("<alert-ind><mcpttBoolean>true</mcpttBoolean></alert-ind>")
	s.send(1, ann, server, alert)
	s.send(1, server, bob, alert)
	if i := slices.IndexFunc(s.events, func(e Event) bool { return e.Kind == Called }); i < 0 || !s.events[i].Call.Emergency {
		t.Errorf("got %+v", s.events)
	}
	s.wantEvents("called sip:ann@mc")
}

func TestResponseSeenBeforeItsRequest(t *testing.T) {
	s := configured(t)
	m := s.draft(ann, server, place(1))
	s.put(1, server, ann, m.Answer(403))
	s.put(1.002, ann, server, m)
	s.wantEvents("reported sip:ann@mc #3", "answered sip:ann@mc #3 403")
}

func TestLostRegistration(t *testing.T) {
	s := configured(t)
	for _, header := range []string{"Contact: <sip:ue@10.0.0.1>;expires=600", "Subject: no binding is left"} {
		m := s.draft(ann, ann).Answer(200)
		m.Method, m.Headers = "REGISTER", []string{header}
		s.put(1, server, ann, m)
	}
	s.wantEvents("lost-from sip:ann@mc", "lost-towards sip:ann@mc", "lost-from sip:ann@mc") // either may have followed a restart
}

func TestUnknownIdentityOnAHandsetsSocket(t *testing.T) {
	s := configured(t)
	s.send(1, node{"sip:other@ims", ann.address}, server, place(1))
	s.wantEvents("lost-from sip:ann@mc", "reported sip:other@ims #3")
}
